// expect: unknown --timeout 2
#include <stdlib.h>
struct cell { int key; int parts[2]; } kept;
int main(void) {
  struct cell *made = malloc(sizeof *made);
  assert((void *)(made->parts + 2) != (void *)&kept);
}
