// expect: unknown --timeout 2
#include <assert.h>
#include <stdlib.h>

static int probe(const void *key, const void *element) {
  *(long *)key = 0;
  return 0;
}
int main(void) {
  long table[3] = {4, 5, 6}, wanted = 5;
  bsearch(&wanted, table, 3, sizeof *table, probe);
  assert(wanted == 5);
}
