// expect: unsafe
#include <stdlib.h>
struct packet { long id; char kind; char data[]; };
int main(void) { struct packet *p = malloc(sizeof(long)); p->kind = 1; }
