// expect: unknown --timeout 2
#include <assert.h>
#include <string.h>

int main(void) {
  const char *earlier = strsignal(2);
  assert(strsignal(2) != earlier);
}
