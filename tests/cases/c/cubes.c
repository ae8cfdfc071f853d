// expect: safe
void f(int n) { long long x = 0, y = 1, z = 6; int i = 0; while (i < n) { x += y; y += z; z += 6; i++; } assert(x == (long long)i * i * i); }
