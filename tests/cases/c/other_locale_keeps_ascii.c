// expect: safe
#include <ctype.h>
#include <locale.h>
#include <stdlib.h>
int main(void) {
  setlocale(LC_ALL, "");
  assert(isalpha('q') && !isspace('q') && toupper('q') == 'Q');
  assert(MB_CUR_MAX >= 1);
}
