// expect: safe
#include <string.h>
static int seen[4];
void reset(int *out) { memset(seen, 0, sizeof seen); *out = 1; assert(seen[0] == 0); }
