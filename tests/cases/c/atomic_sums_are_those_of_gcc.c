// expect: safe --checks assertions,overflow
#include <assert.h>
#include <limits.h>
#include <stdatomic.h>

int main(void) {
  atomic_long counter = LONG_MIN;
  counter -= 1;
  assert(counter == LONG_MAX);
  atomic_fetch_add(&counter, 1);
  assert(counter == LONG_MIN);

  short cells[4];
  short *_Atomic cursor = cells + 3;
  atomic_fetch_sub(&cursor, 2 * sizeof(short));
  assert(cursor == cells + 1);
}
