// expect: safe
#include <assert.h>

struct unit {};

int main(void) {
  struct unit units[5];
  struct unit *first = units;
  assert(first + 3 == first);
}
