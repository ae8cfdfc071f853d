// expect: unknown --timeout 2
struct { short level; int hours; } lamp;
void dim(int *used) {
  lamp.level = 3;
  *used = lamp.hours + 1;
  assert(lamp.level == 3);
}
