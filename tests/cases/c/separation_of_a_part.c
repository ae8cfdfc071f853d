// expect: unknown
struct counter { int count; };
/*@ requires \valid(c) && \valid(p + (0 .. 1));
    requires \separated(c, p);
    ensures c->count == 1; */
void f(struct counter *c, int *p) {
  c->count = 1;
  p[1] = 2;
}
