// expect: unsafe
void f(int n) { int i = 0, s = 0;
  //@ loop assigns i;
  while (i < n) { i++; s++; } }
