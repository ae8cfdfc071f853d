// expect: unsafe
struct span { int low, high; };
void reset(struct span *one, struct span *other, int *count) {
  *count = 0;
  one->low = 1;
  other->low = 2;
  assert(one->low == 1);
}
