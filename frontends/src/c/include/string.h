#pragma once
#include <ilinva/core.h>
#include <strings.h>

/*@ logic integer strlen{L}(char *s) = *s == 0 ? 0 : 1 + strlen(s + 1);
    axiom strlen_at_first_zero{L}: \forall char *s, integer n;
      0 <= n && s[n] == 0 && (\forall integer k; 0 <= k < n ==> s[k] != 0) ==> strlen(s) == n;
    predicate __ilinva_is_string{L}(char *s) =
      0 <= strlen(s) && s[strlen(s)] == 0 && \forall integer k; 0 <= k < strlen(s) ==> s[k] != 0;
    predicate valid_read_string{L}(char *s) = \valid_read(s + (0 .. strlen(s))) && __ilinva_is_string(s);
    predicate valid_string{L}(char *s) = \valid(s + (0 .. strlen(s))) && __ilinva_is_string(s);
    predicate valid_string_or_null{L}(char *s) = s == \null || valid_string(s);
    predicate valid_read_nstring{L}(char *s, integer n) = \valid_read(s + (0 .. n - 1)) || valid_read_string(s);
    predicate memchr{L}(char *s, integer c, integer n) = \exists integer k; 0 <= k < n && s[k] == c;
    predicate strchr{L}(char *s, integer c) = \exists integer k; 0 <= k <= strlen(s) && s[k] == (char)c;
    logic integer memcmp{L1, L2}(char *a, char *b, integer n) =
      n <= 0 ? 0
      : (unsigned char)\at(*a, L1) == (unsigned char)\at(*b, L2) ? memcmp{L1, L2}(a + 1, b + 1, n - 1)
      : (unsigned char)\at(*a, L1) - (unsigned char)\at(*b, L2);
    logic integer strncmp{L}(char *a, char *b, integer n) =
      n <= 0 ? 0 : *a == *b && *a != 0 ? strncmp(a + 1, b + 1, n - 1) : (unsigned char)*a - (unsigned char)*b;
    logic integer strcmp{L}(char *a, char *b) = strncmp(a, b, strlen(a) + 1);
*/

__ILINVA_FIRST(k < limit && a[k] == b[k])
size_t __ilinva_common_bytes(const char *a, const char *b, size_t limit);

__ILINVA_FIRST(\valid_read(a + k) && \valid_read(b + k) && a[k] != 0 && a[k] == b[k])
size_t __ilinva_common(const char *a, const char *b);

__ILINVA_FIRST(k < limit && \valid_read(a + k) && \valid_read(b + k) && a[k] != 0 && a[k] == b[k])
size_t __ilinva_common_within(const char *a, const char *b, size_t limit);

__ILINVA_FIRST(k < limit && \valid_read(s + k) && s[k] != c)
size_t __ilinva_find(const char *s, char c, size_t limit);

/* It counts from `last` downwards. */
__ILINVA_FIRST(k <= last && s[last - k] != c)
size_t __ilinva_find_back(const char *s, char c, size_t last);

__ILINVA_FIRST(k < length && (\exists integer j; 0 <= j < count && set[j] == s[k]))
size_t __ilinva_inside(const char *s, size_t length, const char *set, size_t count);

__ILINVA_FIRST(k < length && (\forall integer j; 0 <= j < count ==> set[j] != s[k]))
size_t __ilinva_outside(const char *s, size_t length, const char *set, size_t count);

__ILINVA_FIRST(k + count <= length && (\exists integer j; 0 <= j < count && s[k + j] != part[j]))
size_t __ilinva_match(const char *s, size_t length, const char *part, size_t count);

void __ilinva_copy_apart(void *to, const void *from, size_t n) {
  __ilinva_disjoint(to, n, from, n);
  __ilinva_copy(to, from, n);
}

void *memcpy(void *to, const void *from, size_t n) {
  __ilinva_copy_apart(to, from, n);
  return to;
}
void *mempcpy(void *to, const void *from, size_t n) {
  __ilinva_copy_apart(to, from, n);
  return to + n;
}
void *memmove(void *to, const void *from, size_t n) {
  __ilinva_copy(to, from, n);
  return to;
}
void *memset(void *to, int c, size_t n) {
  __ilinva_fill(to, c, n);
  return to;
}
void explicit_bzero(void *to, size_t n) { __ilinva_fill(to, 0, n); }

__ILINVA_SIGN int memcmp(const void *left, const void *right, size_t n) {
  const char *a = left, *b = right;
  __ilinva_readable(a, n);
  __ilinva_readable(b, n);
  size_t at = __ilinva_common_bytes(a, b, n);
  return at == n ? 0 : (unsigned char)a[at] - (unsigned char)b[at];
}
void *memchr(const void *start, int c, size_t n) {
  const char *s = start;
  size_t at = __ilinva_find(s, c, n);
  if (at == n) return NULL;
  (void)s[at];
  return (char *)s + at;
}

size_t strlen(const char *s) { return __ilinva_length(s); }
size_t strnlen(const char *s, size_t n) { return __ilinva_length_within(s, n); }

char *strcpy(char *to, const char *from) {
  __ilinva_copy_apart(to, from, __ilinva_length(from) + 1);
  return to;
}
char *stpcpy(char *to, const char *from) {
  size_t length = __ilinva_length(from);
  __ilinva_copy_apart(to, from, length + 1);
  return to + length;
}
char *strncpy(char *to, const char *from, size_t n) {
  size_t length = __ilinva_length_within(from, n);
  __ilinva_disjoint(to, n, from, length < n ? length + 1 : n);
  __ilinva_copy(to, from, length);
  __ilinva_fill(to + length, 0, n - length);
  return to;
}
char *stpncpy(char *to, const char *from, size_t n) {
  size_t length = __ilinva_length_within(from, n);
  __ilinva_disjoint(to, n, from, length < n ? length + 1 : n);
  __ilinva_copy(to, from, length);
  __ilinva_fill(to + length, 0, n - length);
  return to + length;
}
char *strcat(char *to, const char *from) {
  size_t end = __ilinva_length(to);
  __ilinva_copy_apart(to + end, from, __ilinva_length(from) + 1);
  return to;
}
char *strncat(char *to, const char *from, size_t n) {
  size_t end = __ilinva_length(to), length = __ilinva_length_within(from, n);
  __ilinva_disjoint(to + end, length + 1, from, length < n ? length + 1 : n);
  __ilinva_copy(to + end, from, length);
  to[end + length] = 0;
  return to;
}
size_t strxfrm(char *to, const char *from, size_t n) {
  size_t length = __ilinva_length(from);
  if (__ilinva_has_locale()) {
    __ilinva_fill_open(to, n);
    return __ilinva_open();
  }
  if (length < n) __ilinva_copy_apart(to, from, length + 1);
  else __ilinva_fill_open(to, n);
  return length;
}

char *__ilinva_duplicate(const char *s, size_t length) {
  char *copy = __ilinva_allocate(length + 1);
  __ilinva_copy(copy, s, length);
  copy[length] = 0;
  return copy;
}
char *strdup(const char *s) { return __ilinva_duplicate(s, __ilinva_length(s)); }
char *strndup(const char *s, size_t n) { return __ilinva_duplicate(s, __ilinva_length_within(s, n)); }

int __ilinva_compare(const char *a, const char *b) {
  size_t at = __ilinva_common(a, b);
  return (unsigned char)a[at] - (unsigned char)b[at];
}
__ILINVA_SIGN int strcmp(const char *a, const char *b) { return __ilinva_compare(a, b); }
__ILINVA_SIGN int strcoll(const char *a, const char *b) {
  if (__ilinva_has_locale()) {
    __ilinva_length(a);
    __ilinva_length(b);
    return __ilinva_open();
  }
  return __ilinva_compare(a, b);
}
__ILINVA_SIGN int strncmp(const char *a, const char *b, size_t n) {
  size_t at = __ilinva_common_within(a, b, n);
  return at == n ? 0 : (unsigned char)a[at] - (unsigned char)b[at];
}

char *strchr(const char *s, int c) {
  size_t length = __ilinva_length(s), at = __ilinva_find(s, c, length);
  return s[at] == (char)c ? (char *)s + at : NULL;
}
char *strrchr(const char *s, int c) {
  size_t length = __ilinva_length(s), back = __ilinva_find_back(s, c, length);
  return back <= length ? (char *)s + (length - back) : NULL;
}
char *strstr(const char *s, const char *part) {
  size_t length = __ilinva_length(s), count = __ilinva_length(part);
  size_t at = __ilinva_match(s, length, part, count);
  return count <= length && at <= length - count ? (char *)s + at : NULL;
}

size_t __ilinva_span(const char *s, const char *set) {
  return __ilinva_inside(s, __ilinva_length(s), set, __ilinva_length(set));
}
size_t __ilinva_break(const char *s, const char *set) {
  return __ilinva_outside(s, __ilinva_length(s), set, __ilinva_length(set));
}
size_t strspn(const char *s, const char *set) { return __ilinva_span(s, set); }
size_t strcspn(const char *s, const char *set) { return __ilinva_break(s, set); }
char *strpbrk(const char *s, const char *set) {
  size_t at = __ilinva_break(s, set);
  return s[at] ? (char *)s + at : NULL;
}

char *__ilinva_token(char *s, const char *set, char **rest) {
  char *start = s ? s : *rest;
  start += __ilinva_span(start, set);
  char *end = start + __ilinva_break(start, set);
  *rest = end;
  if (!*start) return NULL;
  if (*end) {
    *end = 0;
    *rest = end + 1;
  }
  return start;
}
char *strsep(char **rest, const char *set) {
  char *start = *rest;
  if (!start) return NULL;
  char *end = start + __ilinva_break(start, set);
  *rest = *end ? end + 1 : NULL;
  if (*end) *end = 0;
  return start;
}
char *strtok_r(char *s, const char *set, char **rest) { return __ilinva_token(s, set, rest); }
char *strtok(char *s, const char *set) {
  static char *rest;
  return __ilinva_token(s, set, &rest);
}

/*@ ensures \result != \null; */
__ILINVA_PURE char *strerror(int number);

void *memccpy(void *to, const void *from, int last, size_t n);
__ILINVA_PURE char *strcasestr(const char *s, const char *part);
/*@ ensures \result != \null; */
__ILINVA_PURE char *strsignal(int number);
