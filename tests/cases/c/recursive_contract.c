// expect: safe
/*@ requires n >= 0; assigns \nothing; ensures \result == 2 * n; */
int twice(int n) { return n == 0 ? 0 : twice(n - 1) + 2; }
