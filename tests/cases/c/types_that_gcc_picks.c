// expect: safe
#include <stdio.h>
typedef int wide __attribute__((mode(DI)));
int main(void) {
  assert(_Generic((wide)0, long: 1, default: 0));
  assert(__builtin_constant_p("text") && sizeof(FILE) == 216);
}
