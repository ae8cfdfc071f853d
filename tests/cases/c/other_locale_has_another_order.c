// expect: unknown --timeout 2
#include <locale.h>
#include <string.h>
int main(void) {
  char *(*set)(int, const char *) = setlocale;
  set(LC_COLLATE, "en_US");
  assert(strcoll("B", "a") < 0);
}
