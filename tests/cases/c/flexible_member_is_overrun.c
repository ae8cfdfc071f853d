// expect: unsafe
#include <stdlib.h>
struct text { int length; char letters[]; };
int main(void) { struct text *t = malloc(sizeof *t + 2); t->letters[2] = 0; }
