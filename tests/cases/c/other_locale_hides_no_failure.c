// expect: unsafe
#include <ctype.h>
#include <locale.h>
int main(void) {
  setlocale(LC_ALL, "");
  assert(isupper('q'));
}
