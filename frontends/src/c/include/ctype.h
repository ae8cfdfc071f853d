#pragma once
#include <ilinva/core.h>

/* glibc looks each answer up in a table, which has the values of `char` and of `unsigned char`. */
#define __ILINVA_CLASS(c, holds) (__ilinva_require(-128 <= (c) && (c) <= 255), (holds))
/* All locales agree on the classes of ASCII. */
#define __ILINVA_RETURN_CLASS(c, holds) \
  if (__ilinva_has_locale()) \
    if (!__ILINVA_IN(c, -1, 127)) return __ILINVA_CLASS(c, (_Bool)__ilinva_open()); \
  return __ILINVA_CLASS(c, holds)
#define __ILINVA_IN(c, first, last) ((first) <= (c) && (c) <= (last))
#define __ILINVA_LETTER(c) (__ILINVA_IN(c, 'a', 'z') || __ILINVA_IN(c, 'A', 'Z'))
#define __ILINVA_ALNUM(c) (__ILINVA_LETTER(c) || __ILINVA_IN(c, '0', '9'))

__ILINVA_SIGN int isalnum(int c) { __ILINVA_RETURN_CLASS(c, __ILINVA_ALNUM(c)); }
__ILINVA_SIGN int isalpha(int c) { __ILINVA_RETURN_CLASS(c, __ILINVA_LETTER(c)); }
__ILINVA_SIGN int isblank(int c) { __ILINVA_RETURN_CLASS(c, c == ' ' || c == '\t'); }
__ILINVA_SIGN int iscntrl(int c) { __ILINVA_RETURN_CLASS(c, __ILINVA_IN(c, 0, 31) || c == 127); }
__ILINVA_SIGN int isdigit(int c) { return __ILINVA_IN(c, '0', '9'); }
__ILINVA_SIGN int isgraph(int c) { __ILINVA_RETURN_CLASS(c, __ILINVA_IN(c, '!', '~')); }
__ILINVA_SIGN int islower(int c) { __ILINVA_RETURN_CLASS(c, __ILINVA_IN(c, 'a', 'z')); }
__ILINVA_SIGN int isprint(int c) { __ILINVA_RETURN_CLASS(c, __ILINVA_IN(c, ' ', '~')); }
__ILINVA_SIGN int ispunct(int c) { __ILINVA_RETURN_CLASS(c, __ILINVA_IN(c, '!', '~') && !__ILINVA_ALNUM(c)); }
__ILINVA_SIGN int isspace(int c) { __ILINVA_RETURN_CLASS(c, __ILINVA_BLANK(c)); }
__ILINVA_SIGN int isupper(int c) { __ILINVA_RETURN_CLASS(c, __ILINVA_IN(c, 'A', 'Z')); }
__ILINVA_SIGN int isxdigit(int c) {
  return __ILINVA_CLASS(c, __ILINVA_IN(c, '0', '9') || __ILINVA_IN(c, 'a', 'f') || __ILINVA_IN(c, 'A', 'F'));
}
__ILINVA_SIGN int isascii(int c) { return __ILINVA_IN(c, 0, 127); }

/* In Turkish, `i` and `I` are no pair. */
#define __ILINVA_HAS_LOCAL_CASE(c, letter) ((c) == (letter) || __ILINVA_IN(c, -128, -2) || __ILINVA_IN(c, 128, 255))

/* glibc gives a negative `char` back as an `unsigned char`. */
int tolower(int c) {
  if (__ilinva_has_locale())
    if (__ILINVA_HAS_LOCAL_CASE(c, 'I')) return (unsigned char)__ilinva_open();
  return __ILINVA_IN(c, 'A', 'Z') ? c + 32 : __ILINVA_IN(c, -128, -2) ? c + 256 : c;
}
int toupper(int c) {
  if (__ilinva_has_locale())
    if (__ILINVA_HAS_LOCAL_CASE(c, 'i')) return (unsigned char)__ilinva_open();
  return __ILINVA_IN(c, 'a', 'z') ? c - 32 : __ILINVA_IN(c, -128, -2) ? c + 256 : c;
}
int toascii(int c) { return c & 127; }
