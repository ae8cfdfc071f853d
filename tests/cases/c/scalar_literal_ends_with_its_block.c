// expect: unsafe
int main(void) {
  int *limit = 0;
  if (!limit) limit = &(int){8};
  return *limit;
}
