// expect: safe
/*@ requires 0 <= n && \valid(a + (0 .. n - 1));
    ensures \forall int *p; a <= p < a + n ==> *p == 0; */
void clear(int *a, int n) { for (int i = 0; i < n; i++) a[i] = 0; }
