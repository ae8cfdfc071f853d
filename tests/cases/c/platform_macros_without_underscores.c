// expect: safe
#include <assert.h>

int main(void) {
#if !defined linux || !defined unix || __GCC_ATOMIC_INT_LOCK_FREE != 2
  assert(0);
#endif
}
