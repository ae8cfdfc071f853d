// expect: unknown --timeout 2
#include <time.h>
int main(void) {
  time_t when = 0;
  char *text = ctime(&when), first = text[0];
  when = 100000;
  ctime(&when);
  assert(text[0] == first);
}
