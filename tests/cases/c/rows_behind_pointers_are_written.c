// expect: safe
void clear(int **m, int n) {
  int done = 0;
  for (int i = 0; i < n; i++) { m[i][0] = 0; done++; }
  assert(n < 0 || done == n);
}
