// expect: unknown --timeout 2
#include <pwd.h>
int main(void) {
  struct passwd *first = getpwuid(0);
  unsigned id = first->pw_uid;
  getpwuid(1);
  assert(first->pw_uid == id);
}
