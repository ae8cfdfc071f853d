// expect: safe
#include <assert.h>

int main(void) {
#if !__has_builtin(__builtin_mul_overflow) || !__has_builtin(__builtin_offsetof) || __has_builtin(assert_nothing)
  assert(0);
#endif
}
