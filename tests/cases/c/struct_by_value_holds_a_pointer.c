// expect: safe
struct slice { int *data; int size; };
int first(struct slice s) {
  if (!s.data) return 0;
  s.data[0] = 4;
  assert(s.data[0] == 4);
  return s.data[0];
}
