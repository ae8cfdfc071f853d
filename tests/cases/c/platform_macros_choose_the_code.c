// expect: safe
#include <stdlib.h>
int main(void) {
#if BYTE_ORDER == BIG_ENDIAN || __WORDSIZE != 64 || !__GLIBC_PREREQ(2, 17)
  assert(0);
#endif
}
