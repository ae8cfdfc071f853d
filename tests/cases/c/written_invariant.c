// expect: safe
void f(int n) { int i = 0, s = 0;
  /*@ loop invariant s == 3 * i;
      loop variant n - i; */
  while (i < n) { i++; s += 3; } assert(s >= 0); }
