#pragma once
#include <ilinva/builtins.h>

#define __ILINVA_FOLDED(c) ('A' <= (c) && (c) <= 'Z' ? (c) + 32 : (c))

__ILINVA_FIRST(k < limit && \valid_read(a + k) && \valid_read(b + k) && a[k] != 0
               && __ILINVA_FOLDED(a[k]) == __ILINVA_FOLDED(b[k]))
size_t __ilinva_common_folded(const char *a, const char *b, size_t limit);

int __ilinva_compare_folded(const char *a, const char *b, size_t limit) {
  if (__ilinva_has_locale()) {
    int order = __ilinva_open();
    __ilinva_length_within(a, limit);
    __ilinva_length_within(b, limit);
    return order;
  }
  size_t at = __ilinva_common_folded(a, b, limit);
  if (at == limit) return 0;
  unsigned char left = a[at], right = b[at];
  return __ILINVA_FOLDED(left) - __ILINVA_FOLDED(right);
}

__ILINVA_SIGN int strcasecmp(const char *a, const char *b) {
  size_t length = __ilinva_length(a);
  return __ilinva_compare_folded(a, b, length + 1);
}
__ILINVA_SIGN int strncasecmp(const char *a, const char *b, size_t n) { return __ilinva_compare_folded(a, b, n); }
void bzero(void *to, size_t n) { __ilinva_fill(to, 0, n); }
void bcopy(const void *from, void *to, size_t n) { __ilinva_copy(to, from, n); }
