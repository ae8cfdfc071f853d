// expect: safe
#include <assert.h>
#include <stdlib.h>
#include <string.h>

struct list { int length; int items[]; };

int main(void) {
  struct list *list = malloc(sizeof *list + 4 * sizeof(int));
  list->items[2] = 6;
  memset(list, 0, sizeof *list);
  assert(list->length == 0 && list->items[2] == 6);
}
