// expect: safe
#include <stdlib.h>
int main(void) {
  int *a = malloc(100 * sizeof *a);
  for (int *p = a; p < a + 100; p++) *p = 0;
  free(a);
}
