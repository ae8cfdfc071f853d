// expect: safe
#include <stdio.h>
int main(void) {
  char path[16] = "usr";
  snprintf(path + 4, 8, "%s", path);
  char name[16] = "lib";
  snprintf(name + 3, 8, "%.3s", name);
  snprintf(NULL, 0, "%s", "x");
}
