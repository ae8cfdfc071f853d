// expect: unsafe
#include <stdlib.h>
int main(void) { return *getenv("MODE"); }
