// expect: unsafe
#include <stdio.h>
#include <stdlib.h>
int main(void) { return fclose(calloc(1, sizeof(FILE))); }
