// expect: unsafe
/*@ requires 0 <= n; */
int total(const int *cells, int n) { return n == 0 ? 0 : *cells + total(cells + 1, n - 1); }
int main(void) { int cells[3] = {0}; return total(cells, 4); }
