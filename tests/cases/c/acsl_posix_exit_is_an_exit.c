// expect: unsafe
#include <unistd.h>
/*@ exits \false; */
void give_up(void) { _exit(2); }
