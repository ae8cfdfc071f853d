// expect: safe
struct entry { int *value; };
int get(struct entry *e, int is_present) {
  int *found = 0;
  if (is_present) found = e->value;
  return is_present ? *found : 0;
}
