// expect: unsafe
#include <assert.h>

struct header { int count; int items[]; };
struct message { struct header header; int storage[2]; };

int main(void) {
  struct message message;
  message.storage[1] = 3;
  message.header.items[1] = 8;
  assert(message.storage[1] == 3);
}
