// expect: safe
#include <assert.h>
#include <stdlib.h>

struct packet { short length; short words[]; };

int main(void) {
  struct packet *packet = calloc(8, sizeof(short));
  packet->words[2] = 11;
  assert(packet[3].length == 11);
}
