// expect: safe
#include <stdarg.h>
int main(void) {
  assert(sizeof(va_list) == 24);
  //@ assert sizeof("word") == 5;
}
