// expect: unsafe
#include <assert.h>

/*@ ensures *total == 0; */
void reset(long *total, long *flag) {
  *total = 0;
  *(unsigned char *)flag = 7;
}

int main(void) {
  long word;
  reset(&word, &word);
  assert(word == 0);
}
