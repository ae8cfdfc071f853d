// expect: unsafe
int main(void) { int i = 0, j = 10; while (i <= 10) { i++; j--; } assert(j == 0); }
