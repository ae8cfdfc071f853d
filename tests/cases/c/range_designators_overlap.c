// expect: safe
#include <assert.h>
struct point { int x, y; };
union word { char low; int all; };
int main(void) {
  struct point start = {3, 4};
  struct point copies[3] = {[0 ... 2] = start, [1].x = 7, [1].x = 8};
  assert(copies[0].y == 4 && copies[1].x == 8 && copies[1].y == 0 && copies[2].y == 4);
  union word words[2] = {[0 ... 1].all = 0x303, [0].low = 1};
  assert(words[0].all == 1 && words[1].all == 0x303);
  int rows[2][2] = {[0 ... 1][0] = 5, 6};
  assert(rows[0][0] == 5 && rows[0][1] == 0 && rows[1][1] == 6);
}
