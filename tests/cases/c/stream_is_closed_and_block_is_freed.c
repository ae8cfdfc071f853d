// expect: safe
#include <stdio.h>
#include <stdlib.h>
int main(void) {
  FILE *log = tmpfile();
  if (log) fclose(log);
  free(malloc(sizeof(FILE)));
}
