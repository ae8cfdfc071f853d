// expect: unknown --timeout 2
#include <errno.h>
#include <stdio.h>
int main(void) { errno = 0; if (!fopen("x", "r")) assert(errno == 0); }
