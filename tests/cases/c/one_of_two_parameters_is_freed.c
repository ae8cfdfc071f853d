// expect: safe
#include <stdlib.h>
int keep_one(int *a, int *b, int first) {
  if (a == b) return 0;
  int *gone = first ? a : b, *kept = first ? b : a;
  free(gone);
  return *kept;
}
