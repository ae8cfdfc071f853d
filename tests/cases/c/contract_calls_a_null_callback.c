// expect: unsafe
/*@ requires 0 <= n; */
int apply(int (*action)(int), int n) { return action(n); }
int main(void) { return apply(0, 1); }
