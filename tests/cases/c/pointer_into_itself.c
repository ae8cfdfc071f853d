// expect: unsafe
int main(void) {
  int (*rows)[2];
  void *any = rows;
  any = *rows;
  rows = any;
  assert(rows[0][0] == 0);
}
