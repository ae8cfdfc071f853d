#pragma once
#include <ilinva/core.h>

#if defined __LP64__ && __has_include_next(<signal.h>)
#include_next <signal.h>
#else
typedef int sig_atomic_t;
#define SIG_ERR ((void (*)(int))-1)
#define SIG_DFL ((void (*)(int))0)
#define SIG_IGN ((void (*)(int))1)
#define SIGINT 2
#define SIGILL 4
#define SIGABRT 6
#define SIGFPE 8
#define SIGSEGV 11
#define SIGTERM 15
#endif

__ILINVA_REFUSED("signal handlers") void *signal();
/* Most signals end the program. */
int raise(int number) {
  __ilinva_disturb();
  return __ilinva_open();
}
