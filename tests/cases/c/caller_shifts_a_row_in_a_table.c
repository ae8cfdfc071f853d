// expect: unsafe
#include <assert.h>

typedef int triple[3];

/*@ ensures \result == 4; */
int mark(triple **rows) {
  (*rows[0])[2] = 4;
  (*rows[1])[0] = 6;
  return (*rows[0])[2];
}

int main(void) {
  int cells[6];
  triple *rows[2] = {(triple *)cells, (triple *)(cells + 2)};
  assert(mark(rows) == 4);
}
