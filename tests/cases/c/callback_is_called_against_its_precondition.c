// expect: unsafe
/*@ requires divisor != 0; */
int share(int divisor) { return 100 / divisor; }
/*@ requires 0 <= n; */
int apply(int (*action)(int), int n) { return action(n); }
int main(void) { return apply(share, 0); }
