// expect: unknown
#include <assert.h>
int main(void) {
  char text[4];
  assert(__builtin_object_size(text, 0) > 4);
}
