// expect: unsafe
struct lamp { short level; int hours; };
void dim(struct lamp *lamp, int *used) {
  lamp->level = 3;
  lamp->hours = 7;
  *used = 0;
  assert(lamp->hours == 7);
}
