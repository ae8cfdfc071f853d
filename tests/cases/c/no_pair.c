// expect: safe
/*@ requires n >= 0 && \valid_read(a + (0 .. n - 1));
    ensures \result == 0 <==> \forall integer x, y; 0 <= x < y < n ==> a[x] <= a[y] + 5; */
int drops(const int *a, int n) {
  for (int x = 0; x < n; x++)
    for (int y = x + 1; y < n; y++)
      if (a[x] - 5 > a[y]) return 1;
  return 0;
}
