// expect: safe
#include <assert.h>
#include <stdlib.h>

int main(int count, char **arguments) {
  char own[4] = "abc", *home = getenv("HOME");
  if (home) home[0] = '/';
  assert(own[0] == 'a' && home != own);
}
