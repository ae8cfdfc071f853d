// expect: safe
/*@ predicate Zero(int *a, integer n) = \forall integer k; 0 <= k < n ==> a[k] == 0;
    logic integer Count(int *a, integer n) = n <= 0 ? 0 : Count(a, n - 1) + (a[n - 1] == 0 ? 1 : 0); */
/*@ requires n >= 0 && \valid_read(a + (0 .. n - 1)); assigns \nothing; ensures \result == Count(a, n); */
int zeros(int *a, int n) { int c = 0; for (int i = 0; i < n; i++) c += a[i] == 0; return c; }
