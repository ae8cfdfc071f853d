// expect: unknown --timeout 2
#include <stdlib.h>
int main(void) { free(getenv("HOME")); }
