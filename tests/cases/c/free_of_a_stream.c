// expect: unsafe
#include <stdio.h>
#include <stdlib.h>
int main(void) { free(tmpfile()); }
