// expect: unknown --timeout 2
#include <math.h>
int main(void) { assert(cos(0.0) > 0.5); }
