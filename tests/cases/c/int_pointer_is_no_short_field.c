// expect: unknown --timeout 2
struct lamp { short level; int hours; };
void dim(struct lamp *lamp, int *used) {
  lamp->level = 3;
  *used = lamp->hours + 1;
  assert(lamp->level == 3);
}
