// expect: unsafe
#include <stdio.h>
int main(void) {
  char path[16] = "usr";
  snprintf(path + 3, 8, "%s", path);
}
