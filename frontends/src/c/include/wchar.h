#pragma once
#include <ilinva/core.h>

typedef __WCHAR_TYPE__ wchar_t;
typedef __WINT_TYPE__ wint_t;
typedef struct { int __count, __value; } mbstate_t;
typedef struct _IO_FILE FILE;
struct tm;

#define WEOF 0xffffffffU
#define WCHAR_MIN __WCHAR_MIN__
#define WCHAR_MAX __WCHAR_MAX__

__ILINVA_FIRST(k < limit && \valid_read(s + k) && s[k] != 0)
size_t __ilinva_wide_end(const wchar_t *s, size_t limit);

__ILINVA_FIRST(k < limit && \valid_read(a + k) && \valid_read(b + k) && a[k] != 0 && a[k] == b[k])
size_t __ilinva_wide_common(const wchar_t *a, const wchar_t *b, size_t limit);

size_t __ilinva_wide_length(const wchar_t *s, size_t limit) {
  size_t length = __ilinva_wide_end(s, limit);
  if (length < limit) (void)s[length];
  return length;
}
int __ilinva_wide_compare(const wchar_t *a, const wchar_t *b, size_t limit) {
  size_t at = __ilinva_wide_common(a, b, limit);
  return at == limit ? 0 : (a[at] > b[at]) - (a[at] < b[at]);
}
wchar_t *__ilinva_wide_copy(wchar_t *to, const wchar_t *from, size_t n) {
  __ilinva_copy(to, from, n * sizeof *to);
  return to;
}

#define __ILINVA_LONGEST (__PTRDIFF_MAX__ / sizeof(wchar_t))
size_t wcslen(const wchar_t *s) { return __ilinva_wide_length(s, __ILINVA_LONGEST); }
__ILINVA_SIGN int wcscmp(const wchar_t *a, const wchar_t *b) { return __ilinva_wide_compare(a, b, __ILINVA_LONGEST); }
__ILINVA_SIGN int wcsncmp(const wchar_t *a, const wchar_t *b, size_t n) { return __ilinva_wide_compare(a, b, n); }
wchar_t *wmemcpy(wchar_t *to, const wchar_t *from, size_t n) { return __ilinva_wide_copy(to, from, n); }
wchar_t *wmemmove(wchar_t *to, const wchar_t *from, size_t n) { return __ilinva_wide_copy(to, from, n); }
wchar_t *wcscpy(wchar_t *to, const wchar_t *from) {
  return __ilinva_wide_copy(to, from, __ilinva_wide_length(from, __ILINVA_LONGEST) + 1);
}
wchar_t *wcsncpy(wchar_t *to, const wchar_t *from, size_t n) {
  size_t length = __ilinva_wide_length(from, n);
  __ilinva_fill(to + length, 0, (n - length) * sizeof *to);
  return __ilinva_wide_copy(to, from, length);
}
wchar_t *wcsncat(wchar_t *to, const wchar_t *from, size_t n) {
  size_t end = __ilinva_wide_length(to, __ILINVA_LONGEST), length = __ilinva_wide_length(from, n);
  __ilinva_wide_copy(to + end, from, length)[length] = 0;
  return to;
}
wchar_t *wcscat(wchar_t *to, const wchar_t *from) {
  size_t end = __ilinva_wide_length(to, __ILINVA_LONGEST);
  __ilinva_wide_copy(to + end, from, __ilinva_wide_length(from, __ILINVA_LONGEST) + 1);
  return to;
}
/*@ requires \valid(to + (0 .. n - 1));
    assigns to[0 .. n - 1];
    ensures \forall integer k; 0 <= k < n ==> to[k] == c; */
void __ilinva_wide_fill(wchar_t *to, wchar_t c, size_t n);
wchar_t *wmemset(wchar_t *to, wchar_t c, size_t n) { return __ilinva_wide_fill(to, c, n), to; }

__ILINVA_PURE wchar_t *wcschr(const wchar_t *s, wchar_t c);
__ILINVA_PURE wchar_t *wcsrchr(const wchar_t *s, wchar_t c);
__ILINVA_PURE wchar_t *wcspbrk(const wchar_t *s, const wchar_t *set);
__ILINVA_PURE wchar_t *wcsstr(const wchar_t *s, const wchar_t *part);
__ILINVA_PURE wchar_t *wmemchr(const wchar_t *s, wchar_t c, size_t n);
__ILINVA_PURE size_t wcsspn(const wchar_t *s, const wchar_t *set);
__ILINVA_PURE size_t wcscspn(const wchar_t *s, const wchar_t *set);
__ILINVA_PURE int wcscoll(const wchar_t *a, const wchar_t *b);
__ILINVA_PURE int wmemcmp(const wchar_t *a, const wchar_t *b, size_t n);
__ILINVA_PURE wint_t btowc(int c);
__ILINVA_PURE int wctob(wint_t c);
__ILINVA_PURE int mbsinit(const mbstate_t *state);
__ILINVA_PURE wint_t getwchar(void);
__ILINVA_PURE wint_t getwc(FILE *stream);
__ILINVA_PURE wint_t fgetwc(FILE *stream);
__ILINVA_PURE wint_t ungetwc(wint_t c, FILE *stream);
__ILINVA_PURE wint_t putwchar(wchar_t c);
__ILINVA_PURE wint_t putwc(wchar_t c, FILE *stream);
__ILINVA_PURE wint_t fputwc(wchar_t c, FILE *stream);
__ILINVA_PURE int fputws(const wchar_t *s, FILE *stream);
__ILINVA_PURE int fwide(FILE *stream, int mode);

wchar_t *wcstok(wchar_t *s, const wchar_t *set, wchar_t **rest);
size_t wcsxfrm(wchar_t *to, const wchar_t *from, size_t n);
size_t wcsftime(wchar_t *s, size_t size, const wchar_t *format, const struct tm *parts);
wchar_t *fgetws(wchar_t *s, int size, FILE *stream);
size_t mbrlen(const char *s, size_t n, mbstate_t *state);
size_t mbrtowc(wchar_t *to, const char *s, size_t n, mbstate_t *state);
size_t wcrtomb(char *s, wchar_t c, mbstate_t *state);
size_t mbsrtowcs(wchar_t *to, const char **from, size_t n, mbstate_t *state);
size_t wcsrtombs(char *to, const wchar_t **from, size_t n, mbstate_t *state);
double wcstod(const wchar_t *s, wchar_t **end);
float wcstof(const wchar_t *s, wchar_t **end);
long double wcstold(const wchar_t *s, wchar_t **end);
long wcstol(const wchar_t *s, wchar_t **end, int base);
long long wcstoll(const wchar_t *s, wchar_t **end, int base);
unsigned long wcstoul(const wchar_t *s, wchar_t **end, int base);
unsigned long long wcstoull(const wchar_t *s, wchar_t **end, int base);
int wprintf(const wchar_t *format, ...);
int vwprintf(const wchar_t *format, __builtin_va_list arguments);
int fwprintf(FILE *stream, const wchar_t *format, ...);
int vfwprintf(FILE *stream, const wchar_t *format, __builtin_va_list arguments);
int swprintf(wchar_t *s, size_t size, const wchar_t *format, ...);
int vswprintf(wchar_t *s, size_t size, const wchar_t *format, __builtin_va_list arguments);
int wscanf(const wchar_t *format, ...);
int vwscanf(const wchar_t *format, __builtin_va_list arguments);
int fwscanf(FILE *stream, const wchar_t *format, ...);
int vfwscanf(FILE *stream, const wchar_t *format, __builtin_va_list arguments);
int swscanf(const wchar_t *s, const wchar_t *format, ...);
int vswscanf(const wchar_t *s, const wchar_t *format, __builtin_va_list arguments);
__ILINVA_REFUSED("streams in memory") FILE *open_wmemstream(wchar_t **buffer, size_t *size);
