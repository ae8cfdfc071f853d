// expect: safe
#include <stdlib.h>
struct entry { char *key; };
void replace(struct entry *e, char *key) {
  if (key == e->key) return;
  free(e->key);
  e->key = key;
  e->key[0] = 0;
}
