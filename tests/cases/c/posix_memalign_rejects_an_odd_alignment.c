// expect: safe
#include <assert.h>
#include <errno.h>
#include <stdlib.h>

int main(void) {
  void *block = 0;
  assert(posix_memalign(&block, 24, 100) == EINVAL && !block);
  assert(posix_memalign(&block, 32, 100) == 0 && block);
}
