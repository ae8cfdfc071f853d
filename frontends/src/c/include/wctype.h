#pragma once
#include <ilinva/core.h>

typedef __WINT_TYPE__ wint_t;
typedef unsigned long wctype_t;
typedef const int *wctrans_t;
#define WEOF 0xffffffffU

__ILINVA_PURE int iswalnum(wint_t c);
__ILINVA_PURE int iswalpha(wint_t c);
__ILINVA_PURE int iswblank(wint_t c);
__ILINVA_PURE int iswcntrl(wint_t c);
__ILINVA_PURE int iswdigit(wint_t c);
__ILINVA_PURE int iswgraph(wint_t c);
__ILINVA_PURE int iswlower(wint_t c);
__ILINVA_PURE int iswprint(wint_t c);
__ILINVA_PURE int iswpunct(wint_t c);
__ILINVA_PURE int iswspace(wint_t c);
__ILINVA_PURE int iswupper(wint_t c);
__ILINVA_PURE int iswxdigit(wint_t c);
__ILINVA_PURE int iswctype(wint_t c, wctype_t kind);
__ILINVA_PURE wctype_t wctype(const char *name);
__ILINVA_PURE wint_t towlower(wint_t c);
__ILINVA_PURE wint_t towupper(wint_t c);
__ILINVA_PURE wint_t towctrans(wint_t c, wctrans_t mapping);
__ILINVA_PURE wctrans_t wctrans(const char *name);
