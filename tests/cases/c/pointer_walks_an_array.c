// expect: safe
int main(void) { int a[8]; for (int *p = a; p < a + 8; p++) *p = 4; assert(a[5] == 4); }
