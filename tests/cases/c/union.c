// expect: error
union u { int i; float f; };
int main(void) { union u x; x.i = 1; assert(x.f > 0); }
