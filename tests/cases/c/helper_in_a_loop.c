// expect: safe
static int is_small(int n) {
  int limit = 9;
  limit++;
  return n < limit;
}

//@ ensures \result <= n || n < 0;
int count_small(int n) {
  int found = 0;
  for (int i = 0; i < n; i++) {
    if (is_small(i)) found++;
  }
  return found;
}
