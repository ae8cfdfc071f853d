// expect: error
#include <stdio.h>
int main(void) {
  char text[4] = "";
  fputc('a', fmemopen(text, sizeof text, "w"));
}
