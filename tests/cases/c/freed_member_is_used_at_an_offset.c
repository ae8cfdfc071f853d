// expect: unknown --timeout 2
#include <stdlib.h>
struct entry { char *key; };
int drop(struct entry *e) { free(e->key); char *rest = e->key + 1; return *rest; }
