// expect: unsafe
#include <stdlib.h>

/*@ ensures \valid(\result);
    ensures !\valid{Pre}(\result); */
long *fresh(void) { return malloc(sizeof(long)); }

int main(void) {
  long *cell = fresh();
  //@ assert \valid{Pre}(cell);
  return 0;
}
