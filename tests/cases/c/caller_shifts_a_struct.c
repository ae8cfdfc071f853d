// expect: unsafe
#include <assert.h>
#include <stdlib.h>

struct range { long low, high; };

/*@ ensures first->high == 5; */
void widen(struct range *first, struct range *second) {
  first->high = 5;
  second->low = 0;
}

int main(void) {
  long *words = malloc(4 * sizeof(long));
  widen((struct range *)words, (struct range *)(words + 1));
  assert(words[1] == 5);
}
