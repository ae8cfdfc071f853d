// expect: safe
int main(void) { unsigned long x = 4294967295ul; assert(x + 1 > x); }
