// expect: unsafe
int total;
void f(int **rows) {
  total = 1;
  rows[0][0] = 2;
  assert(total == 1);
}
