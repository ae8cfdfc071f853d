#include <assert.h>

void sum_of_odds(int n) {
  int sum = 0, i = 0;
  while (i < n) {
    sum += 2 * i + 1;
    i++;
  }
  assert(n < 0 || sum == n * n);
}
