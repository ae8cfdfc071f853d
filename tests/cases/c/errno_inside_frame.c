// expect: safe
#include <errno.h>

/*@ assigns errno; */
void forget(void) { errno = 0; }
