// expect: unknown --timeout 2
#include <assert.h>
#include <stdlib.h>

static char setting[] = "MODE=a";
int main(void) {
  putenv(setting);
  char *mode = getenv("MODE");
  if (mode) mode[0] = 'b';
  assert(setting[5] == 'a');
}
