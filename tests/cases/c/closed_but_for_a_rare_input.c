// expect: unsafe
#include <assert.h>
void mix(int key) {
  int hash = 7, turns = key * 3 == 370371 ? 12 : 10;
  for (int round = 0; round < turns; round++) hash = (hash * 31 + round) % 1009;
  assert(hash == 33);
}
