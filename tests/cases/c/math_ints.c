// expect: safe --ints math
int main(void) { unsigned x = 4294967295u; assert(x + 1 > x); }
