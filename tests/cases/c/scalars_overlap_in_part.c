// expect: unsafe
#include <assert.h>
#include <stdlib.h>

/*@ requires \valid(high) && \valid(low); assigns *high, *low; ensures high == low || *high == 9; */
void set(long *high, long *low) {
  *high = 9;
  *low = 0;
}
int main(void) {
  int words[3];
  set((long *)&words[1], (long *)&words[0]);
  assert(*(long *)&words[1] == 9);
}
