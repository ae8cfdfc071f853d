// expect: unsafe
#include <stdlib.h>
struct pair { int x, y; };
int main(void) { struct pair *p = malloc(sizeof *p); int *y = &p->y; free(p); *y = 1; }
