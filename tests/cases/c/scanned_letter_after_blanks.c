// expect: safe
#include <stdio.h>
int main(void) { char c; if (scanf(" %c", &c) == 1) assert(c != '\n'); }
