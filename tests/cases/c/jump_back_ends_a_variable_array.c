// expect: unsafe
int main(void) {
  int length = 3;
  int *earlier = 0;
retry:
  if (earlier) return *earlier;
  int cells[length];
  cells[0] = 0;
  earlier = cells;
  goto retry;
}
