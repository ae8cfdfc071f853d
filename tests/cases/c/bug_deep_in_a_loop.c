// expect: unsafe
int main(void) { long x = 0; for (long i = 0; i < 900000000; i++) { x += 3; assert(x != 2100000000); } }
