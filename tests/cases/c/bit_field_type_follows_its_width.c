// expect: safe
#include <assert.h>

struct flags { unsigned mode : 5; unsigned octet : 8; unsigned word : 32; };

int main(void) {
  struct flags flags = {2, 0, 0};
  assert(-({ flags.mode; }) < 0);
  assert(_Generic(flags.mode, unsigned: 0, int: 0, default: 1));
  assert(_Generic(flags.octet, unsigned char: 1, default: 0));
  assert(_Generic(flags.word, unsigned: 1, default: 0));
}
