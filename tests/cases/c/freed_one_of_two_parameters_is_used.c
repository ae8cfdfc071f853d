// expect: unsafe
#include <stdlib.h>
int keep_one(int *a, int *b, int first) {
  if (a == b) return 0;
  int *gone = first ? a : b, *kept = first ? a : b;
  free(gone);
  return *kept;
}
