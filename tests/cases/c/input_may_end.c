// expect: unsafe
#include <stdio.h>
int main(void) { int seen[256] = {0}; seen[getchar()] = 1; }
