// expect: safe
#include <assert.h>
int main(void) {
  int count = 0, five = 5;
  const int zero = 0;
  assert(__builtin_expect(five, count++) == 5 && count == 1);
  _Static_assert(__builtin_expect(1, 0), "folded");
  assert(__builtin_constant_p(-2.5 * 2) && !__builtin_constant_p(count));
  assert(!__builtin_types_compatible_p(char *restrict *, char **));
  assert(_Generic(__func__, const char *: 1, default: 0));
  assert(_Generic(count ? &count : (void *)(long)zero, void *: 1, default: 0));
  enum { IS_ROUNDED_UP = (long long)(float)0x2000002000000001 > 0x2000000000000000 };
  assert(IS_ROUNDED_UP);
}
