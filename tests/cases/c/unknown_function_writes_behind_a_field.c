// expect: unknown
struct box { int *item; };
void visit(const struct box *b);
void f(struct box *b, int *q) {
  *q = 1;
  visit(b);
  assert(*q == 1);
}
