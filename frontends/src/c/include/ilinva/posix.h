/* Models for functions that the system's headers declare. */
#pragma once
#include <ilinva/core.h>

__ILINVA_REFUSED("threads") int pthread_create();
__ILINVA_REFUSED("signal handlers") int sigaction();
__ILINVA_REFUSED("`vfork`") int vfork();
__ILINVA_REFUSED("`swapcontext`") int swapcontext();
__ILINVA_REFUSED("`setcontext`") int setcontext();

__ILINVA_IS(exit) void _exit(int status);
__ILINVA_PURE unsigned sleep(unsigned seconds);
__ILINVA_PURE int usleep(unsigned microseconds);

long __ilinva_receive(void *buffer, size_t limit) {
  __ilinva_disturb();
  if (!__ilinva_input()) return -1;
  size_t count = __ilinva_input();
  __ilinva_assume(count <= limit && count <= __LONG_MAX__);
  __ilinva_fill_input(buffer, count);
  return count;
}

long __ilinva_send(const void *buffer, size_t limit) {
  __ilinva_readable(buffer, limit);
  __ilinva_disturb();
  long count = __ilinva_input();
  __ilinva_assume(count == -1 || (count >= 0 && count <= limit));
  return count;
}

long read(int file, void *buffer, size_t limit) { return __ilinva_receive(buffer, limit); }
long recv(int socket, void *buffer, size_t limit, int flags) {
  /* With `MSG_TRUNC`, which is 32, the result does not tell how much is stored. */
  if (flags / 32 % 2 || flags < 0) {
    __ilinva_disturb();
    __ilinva_fill_open(buffer, limit);
    return __ilinva_status();
  }
  return __ilinva_receive(buffer, limit);
}
long write(int file, const void *buffer, size_t limit) { return __ilinva_send(buffer, limit); }
long send(int socket, const void *buffer, size_t limit, int flags) { return __ilinva_send(buffer, limit); }
