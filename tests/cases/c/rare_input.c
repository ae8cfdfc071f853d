// expect: unsafe
void f(int a, int b) { int s = 0; for (int i = 0; i < 3; i++) s += a; assert(s != 7 * b + 190012); }
