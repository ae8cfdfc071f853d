// expect: safe
#include <assert.h>
#include <string.h>

int main(void) {
  char line[12] = "....xy";
  strncpy(line, line + 4, 4);
  strncat(line, line, 2);
  assert(line[3] == 'y');
}
