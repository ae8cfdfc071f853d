// expect: safe
#include <assert.h>
#include <stdlib.h>

struct item { int weight; };
static int lighter(const void *left, const void *right) {
  return (*(struct item *const *)left)->weight < (*(struct item *const *)right)->weight;
}
static int order(const void *key, const void *element) { return *(const int *)key > *(const int *)element; }
int main(void) {
  struct item first = {7}, second = {3}, *items[2] = {&first, &second};
  qsort(items, 2, sizeof *items, lighter);
  int table[3] = {4, 5, 6}, wanted = 5;
  int *found = bsearch(&wanted, table, 3, sizeof *table, order);
  assert(first.weight == 7 && wanted == 5 && table[1] == 5);
  return found ? *found : 0;
}
