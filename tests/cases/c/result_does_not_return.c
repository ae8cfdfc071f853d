// expect: unknown
#include <assert.h>
void (__attribute__((noreturn)) *find_handler(void))(int);
int main(void) {
  find_handler();
  assert(0);
}
