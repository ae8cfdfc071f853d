// expect: unknown --timeout 2
#include <string.h>
int main(void) { int x = 5; memset(&x, 0, sizeof x); assert(x == 0); }
