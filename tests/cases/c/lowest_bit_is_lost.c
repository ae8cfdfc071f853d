// expect: unsafe
void f(int a, int b) {
  assert(((a ^ b) & (a - 77777)) != -1234567);
}
