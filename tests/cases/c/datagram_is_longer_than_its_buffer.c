// expect: unknown --timeout 2
#include <assert.h>
#include <sys/socket.h>

void receive(int socket) {
  char start[4];
  assert(recv(socket, start, sizeof start, MSG_PEEK | MSG_TRUNC) <= 4);
}
