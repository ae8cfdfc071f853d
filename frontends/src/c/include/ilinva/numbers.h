/* Reading numbers from strings. */
#pragma once
#include <ilinva/core.h>

int errno;

#define __ILINVA_DIGIT(c) \
  ('0' <= (c) && (c) <= '9' ? (c) - '0' \
   : 'a' <= (c) && (c) <= 'z' ? (c) - 'a' + 10 : 'A' <= (c) && (c) <= 'Z' ? (c) - 'A' + 10 : 99)

/*@ logic integer __ilinva_value{L}(char *s, integer count, integer base) =
      count <= 0 ? 0 : base * __ilinva_value(s, count - 1, base) + __ILINVA_DIGIT(s[count - 1]); */

__ILINVA_FIRST(\valid_read(s + k) && __ILINVA_BLANK(s[k]))
size_t __ilinva_blanks(const char *s);

__ILINVA_FIRST(\valid_read(s + k) && __ILINVA_DIGIT(s[k]) < base)
size_t __ilinva_digits(const char *s, int base);

/* No result needs more than 64 bits, so all that have more are one to us. */
/*@ ensures \result == \max(0, \min(__ilinva_value(s, count, base), 0x10000000000000000)); */
__ILINVA_EXACT __int128 __ilinva_magnitude(const char *s, size_t count, int base);

__int128 __ilinva_integer(const char *s, char **end, int base) {
  if (base < 0 || base == 1 || base > 36) {
    errno = 22;
    return 0;
  }
  const char *at = s + __ilinva_blanks(s);
  _Bool is_negative = *at == '-';
  if (is_negative || *at == '+') at++;

  int radix = base;
  if (base == 0 || base == 16) {
    _Bool has_prefix = at[0] == '0' && (at[1] == 'x' || at[1] == 'X') && __ILINVA_DIGIT(at[2]) < 16;
    radix = has_prefix || base == 16 ? 16 : *at == '0' ? 8 : 10;
    if (has_prefix) at += 2;
  }

  size_t count = __ilinva_digits(at, radix);
  (void)at[count];
  __int128 magnitude = __ilinva_magnitude(at, count, radix);
  if (end) *end = (char *)(count ? at + count : s);
  return is_negative ? -magnitude : magnitude;
}

long long __ilinva_signed(__int128 value, long long most) {
  if (value >= -most - 1 && value <= most) return value;
  errno = 34;
  return value < 0 ? -most - 1 : most;
}

unsigned long long __ilinva_unsigned(__int128 value, unsigned long long most) {
  if (-value <= most && value <= most) return value;
  errno = 34;
  return most;
}

/* Where a floating number ends is not modelled, and neither is its value. */
void __ilinva_floating(const char *s, char **end) {
  size_t length = __ilinva_length(s);
  __ilinva_disturb();
  if (!end) return;
  size_t used = __ilinva_open();
  __ilinva_assume(used <= length);
  *end = (char *)s + used;
}
__ILINVA_PURE double __ilinva_any_double(void);
