// expect: safe
#include <assert.h>
#include <stdatomic.h>

int main(void) {
  _Atomic float level = -0.0f;
  float expected = 0.0f;
  assert(sizeof atomic_compare_exchange_weak(&level, &expected, 2) == sizeof(_Bool));
  assert(!atomic_compare_exchange_strong(&level, &expected, 2));
  assert(atomic_compare_exchange_strong(&level, &expected, 2));

  int cell, *none = 0;
  int *_Atomic head = 0;
  assert(atomic_compare_exchange_strong(&head, &none, &cell));
}
