// expect: safe
void f(int n) { int t = 0; for (int i = 0; i < n; i++) for (int j = 0; j < i; j++) t += i - j; assert(t >= 0); }
