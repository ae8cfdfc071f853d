// expect: unsafe
int main(void) { int x = 1; char *p = (char *)&x; *p = 0; assert(x == 1); }
