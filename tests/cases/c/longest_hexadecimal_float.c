// expect: unknown
#include <stdio.h>
void show(long double number) {
  char text[25];
  sprintf(text, "%La", number);
}
