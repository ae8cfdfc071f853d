// expect: unsafe
struct point { int x; };
struct line { struct point from; struct point to; };
void f(struct line *l, struct point *p) {
  l->to.x = 1;
  p->x = 2;
  assert(l->to.x == 1);
}
