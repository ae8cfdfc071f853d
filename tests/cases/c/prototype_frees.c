// expect: unknown --timeout 2
#include <stdlib.h>
/*@ frees p; assigns \nothing; */
void drop(int *p);
int main(void) { int *p = malloc(sizeof *p); drop(p); *p = 1; }
