// expect: safe
#include <assert.h>
struct loose { char tag; char *__attribute__((aligned(2))) text; };
struct plain { char tag; char *__attribute__((aligned(32))) *texts; };
int main(void) {
  assert(sizeof(struct loose) == 10 && sizeof(struct plain) == 16);
}
