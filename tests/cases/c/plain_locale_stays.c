// expect: safe
#include <ctype.h>
#include <locale.h>
#include <stdlib.h>
int main(void) {
  setlocale(LC_ALL, NULL);
  setlocale(LC_ALL, "C");
  setlocale(LC_TIME, "");
  assert(MB_CUR_MAX == 1 && !isalpha(228) && toupper('i') == 'I');
}
