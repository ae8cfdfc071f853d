// expect: safe
#include <stddef.h>
#include <stdlib.h>
struct packet { long id; char kind; char data[]; };
int main(void) {
  struct packet *p = malloc(offsetof(struct packet, data) + 2);
  p->id = 1;
  p->data[1] = 2;
}
