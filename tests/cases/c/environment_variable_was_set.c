// expect: unknown --timeout 2
#include <stdlib.h>
int main(void) { setenv("LEVEL", "3", 1); return *getenv("LEVEL"); }
