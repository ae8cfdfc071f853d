// expect: safe
#include <assert.h>
int main(void) {
  int hash = 7;
  for (int round = 0; round < 400; round++) hash = (hash * 31 + round) % 1009;
  assert(hash == 255);
}
