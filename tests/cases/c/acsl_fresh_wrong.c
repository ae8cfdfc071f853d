// expect: unsafe
#include <stdlib.h>
/*@ assigns \result \from n; allocates \result; ensures \fresh(\result, 2 * sizeof(int)); */
int *make(int n) { return malloc(1 * sizeof(int)); }
