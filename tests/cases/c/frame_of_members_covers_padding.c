// expect: unsafe
#include <assert.h>
#include <string.h>

struct pair { long wide; char narrow; };
/*@ requires \valid(pair); assigns pair->wide, pair->narrow; */
void clear(struct pair *pair) { memset(pair, 0, sizeof *pair); }
int main(void) {
  struct pair pair;
  memset(&pair, 7, sizeof pair);
  clear(&pair);
  assert(((char *)&pair)[sizeof pair - 1] == 7);
}
