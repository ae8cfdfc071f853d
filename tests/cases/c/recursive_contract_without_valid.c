// expect: safe
/*@ requires 0 <= n; */
int total(const int *cells, int n) { return n == 0 ? 0 : *cells + total(cells + 1, n - 1); }
