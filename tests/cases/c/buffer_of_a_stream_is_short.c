// expect: unsafe
#include <stdio.h>
int main(void) { static char buffer[8]; setvbuf(stdout, buffer, _IOFBF, 64); }
