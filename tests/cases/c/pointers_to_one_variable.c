// expect: unsafe
void bump(int *p, int *q) { *p = 1; *q = 2; assert(*p == 1); }
int main(void) { int x; bump(&x, &x); }
