// expect: safe
#include <assert.h>
enum { TOP = 1u << 31, OTHERS = ~TOP, NEXT = TOP, AFTER, BYTES = sizeof(AFTER) };
int main(void) {
  assert(OTHERS == 0x7fffffff && BYTES == 4);
}
