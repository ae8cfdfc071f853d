// expect: unsafe
void f(int n) { int i = 0;
  //@ loop invariant i < 4;
  while (i < n) i++; }
