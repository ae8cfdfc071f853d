// expect: unsafe
int f(int n) { int d = 5; while (n-- > 0 && d > 0) d--; return 100 / d; }
