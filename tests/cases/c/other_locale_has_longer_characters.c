// expect: unknown --timeout 2
#include <locale.h>
#include <stdlib.h>
int main(void) {
  setlocale(LC_CTYPE, "");
  char bytes[1];
  bytes[MB_CUR_MAX - 1] = 0;
}
