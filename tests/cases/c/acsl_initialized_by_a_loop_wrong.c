// expect: unsafe
int main(void) {
  int a[10];
  for (int i = 0; i < 9; i++) a[i] = i;
  //@ assert \initialized(a + (0 .. 9));
}
