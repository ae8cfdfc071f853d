// expect: unsafe
#include <stdio.h>
int main(void) { int x = 0; if (fread(&x, sizeof x, 1, stdin) == 0) assert(x == 0); }
