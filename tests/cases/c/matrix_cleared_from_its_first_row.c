// expect: safe
#include <string.h>
int main(void) { int m[2][3]; memset(m[0], 0, sizeof m); assert(m[1][2] == 0); }
