// expect: safe
#include <stdlib.h>
/*@ requires n > 0; exits \false; */
void need(int n) { if (n <= 0) exit(1); }
