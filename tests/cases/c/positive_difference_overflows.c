// expect: unknown --timeout 2
#include <assert.h>
#include <errno.h>
#include <math.h>

int main(void) {
  errno = 0;
  fdimf(3e38f, -3e38f);
  assert(errno == 0);
}
