// expect: safe
/*@ requires divisor != 0; */
int share(int divisor) { return 100 / divisor; }
int (*table[])(int) = {share};
int dispatch(int n) { return n ? table[0](n) : 0; }
