// expect: safe
int main(void) {
  int length = 3;
  int *earlier = 0;
  int cells[length];
retry:
  if (earlier) return *earlier;
  cells[0] = 0;
  earlier = cells;
  goto retry;
}
