// expect: unknown
struct counter { int count; };
/*@ requires \valid(c) && \valid(p);
    requires flag ==> \separated(c, p);
    ensures c->count == 1; */
void f(struct counter *c, int *p, int flag) {
  c->count = 1;
  *p = 2;
}
