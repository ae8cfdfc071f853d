// expect: unsafe
#include <assert.h>
#include <string.h>

int main(void) {
  char line[12] = "....xy";
  strncpy(line, line + 4, 6);
}
