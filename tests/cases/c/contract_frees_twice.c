// expect: unsafe
#include <stdlib.h>
/*@ ensures \result == 0; */
int release(int *p) { free(p); return 0; }
int main(void) { int *p = malloc(sizeof *p); release(p); release(p); }
