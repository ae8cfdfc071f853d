// expect: safe
#include <ctype.h>
#include <string.h>
int main(void) {
  char word[8] = "ab";
  strcat(word, "cd");
  memmove(word + 1, word, 2);
  assert(strlen(word) == 4 && word[2] == 'b' && toupper(word[3]) == 'D');
}
