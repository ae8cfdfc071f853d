// expect: error
int main(void) {
  int x = 0;
  //@ ghost x = 1;
  assert(x == 1);
}
