// expect: unsafe
int main(void) {
  int x = 1, y = 5;
  /*@ requires x > 0; assigns y; ensures x == \old(x) + y; */
  { int step = y; x += step; }
}
