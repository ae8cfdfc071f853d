// expect: unknown --timeout 2
#include <ctype.h>
#include <locale.h>
int main(void) {
  setlocale(LC_ALL, "de_DE");
  assert(!isalpha(228));
}
