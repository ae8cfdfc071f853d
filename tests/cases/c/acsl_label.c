// expect: safe
int main(void) {
  int x = 1;
before:
  x += 2;
  //@ assert x == \at(x, before) + 2;
}
