// expect: unknown --timeout 2
#include <stdlib.h>
int main(void) { return getenv("LEVEL") ? *getenv("LEVEL") : 0; }
