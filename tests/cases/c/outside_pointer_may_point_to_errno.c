// expect: unsafe
#include <assert.h>
#include <errno.h>
void report(int *status) {
  errno = 0;
  *status = EIO;
  assert(errno == 0);
}
