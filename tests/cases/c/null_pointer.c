// expect: unsafe
void f(int c) { int x = 0, *p = c ? &x : 0; *p = 1; }
