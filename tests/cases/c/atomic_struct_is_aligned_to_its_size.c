// expect: safe
#include <assert.h>

struct pair { short left, right; };
struct odd { char bytes[3]; };

int main(void) {
  assert(_Alignof(_Atomic struct pair) == 4);
  assert(_Alignof(_Atomic struct pair[2]) == 2);
  assert(_Alignof(_Atomic struct odd) == 1);
}
