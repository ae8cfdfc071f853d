// expect: unsafe
#include <string.h>
void reset(int *count, int *cells) { *count = 3; memset(cells, 0, sizeof *cells); assert(*count == 3); }
