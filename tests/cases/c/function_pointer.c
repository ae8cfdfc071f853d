// expect: safe
int one(void) { return 1; }
int main(void) { int (*f)(void) = one; assert(f() == 1); }
