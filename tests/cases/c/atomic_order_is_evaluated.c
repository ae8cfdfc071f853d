// expect: safe
#include <assert.h>
#include <stdatomic.h>

int main(void) {
  atomic_int counter = 0;
  int order = memory_order_relaxed;
  atomic_fetch_add_explicit(&counter, 1, order++);
  assert(order == memory_order_consume);
}
