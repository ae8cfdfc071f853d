// expect: unsafe
#include <stdlib.h>
int main(void) {
  int a[4], b[2], *p = a + 3;
  char *block = malloc(5);
  //@ assert \base_addr(p) == \base_addr(&a[0]) && \base_addr(p) != \base_addr(&b[0]);
  //@ assert \block_length(p) == 16 && \block_length(block) == 5 && \freeable(block) && !\freeable(block + 1);
  //@ assert \offset(p) == 3;
}
