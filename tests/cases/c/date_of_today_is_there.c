// expect: safe
#include <assert.h>
#include <time.h>

int main(void) {
  struct timespec precise;
  clock_gettime(CLOCK_MONOTONIC, &precise);
  assert(precise.tv_nsec >= 0);
  time_t now = time(0), fixed = 1000000000;
  assert(ctime(&now) && ctime(&fixed)[25] == 0);
}
