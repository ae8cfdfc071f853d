// expect: unsafe
#include <stdlib.h>
/*@ requires \valid(p); */
void release(int *p) { free(p); }
int main(void) { int x = 0; release(&x); }
