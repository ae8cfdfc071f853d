// expect: safe
#include <stdlib.h>
/*@ requires \valid(p); */
void release(int *p) { free(p); }
int main(void) { int *p = malloc(2 * sizeof *p); release(p); }
