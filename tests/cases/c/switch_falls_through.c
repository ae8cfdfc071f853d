// expect: unsafe
void f(int k) { int r = 0; switch (k) { case 1: r++; case 2: r++; break; default: r = 1; } assert(r == 1); }
