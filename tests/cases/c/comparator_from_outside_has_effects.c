// expect: unknown
#include <assert.h>
#include <stdlib.h>

typedef int (*order)(const void *, const void *);

static int comparisons;

static int counting(const void *left, const void *right) {
  comparisons = 1;
  return 0;
}

order counting_order(void) { return counting; }

void sort_three(long *values, order before) {
  comparisons = 0;
  qsort(values, 3, sizeof *values, before);
  assert(comparisons == 0);
}
