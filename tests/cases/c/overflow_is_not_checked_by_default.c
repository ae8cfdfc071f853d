// expect: safe
int f(int n) { int s = 0; for (int i = 0; i < n; i++) s += 1000000; return s; }
