// expect: unknown --timeout 2
#include <assert.h>
#include <time.h>

int main(void) {
  struct timespec now = {0, -5};
  clock_gettime(999, &now);
  assert(now.tv_nsec >= 0);
}
