// expect: unsafe
/*@ requires 0 <= n < 100 && \valid_read(a + (0 .. n - 1));
    ensures \result == \numof(0, n - 1, \lambda integer k; a[k] >= 0); */
int positives(const int *a, int n) {
  int found = 0;
  for (int i = 0; i < n; i++) found += a[i] > 0;
  return found;
}
