// expect: safe
#include <assert.h>
static void wipe(int **cell) { **cell = 0; }
static int run(void) {
  int outer = 1;
  __attribute__((cleanup(wipe))) int *cell = &outer;
  {
    int inner[2] = {3, 4};
    return inner[0] + outer;
  }
}
int main(void) {
  assert(run() == 4);
}
