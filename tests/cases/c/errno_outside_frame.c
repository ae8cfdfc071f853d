// expect: unsafe
#include <errno.h>

/*@ assigns \nothing; */
void forget(void) { errno = 0; }
