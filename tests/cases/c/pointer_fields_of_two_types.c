// expect: safe
struct table { int *counts; unsigned char *flags; int size; };
int flagged(struct table *t) {
  int found = 0;
  for (int i = 0; i < t->size; i++)
    if (t->flags[i] && t->counts[i] > 0) found++;
  assert(found == 0 || found <= t->size);
  return found;
}
