// expect: unknown --timeout 2
#include <assert.h>
#include <time.h>

int main(void) {
  struct tm far = {.tm_mday = 2, .tm_year = 50000};
  assert(asctime(&far)[25] == 0);
}
