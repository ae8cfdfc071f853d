// expect: unknown --timeout 2
#include <assert.h>
#include <stdlib.h>

extern char **environ;

int main(void) {
  char **before = environ;
  setenv("SHADE", "dark", 1);
  assert(environ == before);
}
