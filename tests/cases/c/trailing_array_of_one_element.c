// expect: unknown --timeout 2
#include <stdlib.h>
struct text { int length; char data[1]; };
int main(void) { struct text *t = malloc(sizeof *t + 8); t->data[5] = 0; }
