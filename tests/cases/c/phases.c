// expect: safe
int main(void) { int x = 0, y = 3000000; while (x < 6000000) { if (x >= 3000000) y++; x++; } assert(y == x); }
