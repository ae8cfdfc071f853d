// expect: safe -D LIMIT=12
#include <limits.h>
#define JOIN(a, b) a##b
#define TWICE(x) (2 * (x))
#if LIMIT > 10 && defined(INT_MAX)
int main(void) { int JOIN(to, tal) = 0; for (int i = 0; i < LIMIT; i++) total += 2;
  //@ assert total == TWICE(LIMIT);
}
#else
#error the limit is too small
#endif
