// expect: unsafe
#include <assert.h>
#include <string.h>

/*@ ensures \result == 9; */
short stamp(void *cell, void *scratch) {
  *(short *)cell = 9;
  memset(scratch, 0, sizeof(short));
  return *(short *)cell;
}

int main(void) {
  short shared;
  assert(stamp(&shared, &shared) == 9);
}
