// expect: unsafe
#include <assert.h>
#include <string.h>

int main(void) {
  char line[12] = "xy";
  strncat(line, line, 4);
}
