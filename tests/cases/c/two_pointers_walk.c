// expect: safe
#include <stddef.h>
#include <stdint.h>

/*@ requires \valid_read(a + (0 .. n - 1)) && \valid_read(b + (0 .. n - 1));
    ensures \result == 0 <==> \forall integer k; 0 <= k < n ==> a[k] == b[k]; */
int differ(const uint8_t *a, const uint8_t *b, size_t n) {
  while (n--) {
    if (*a++ != *b++) return 1;
  }
  return 0;
}
