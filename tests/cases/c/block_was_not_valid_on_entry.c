// expect: safe
#include <stdlib.h>

/*@ ensures \valid(\result);
    ensures !\valid{Pre}(\result); */
long *fresh(void) { return malloc(sizeof(long)); }
