#pragma once
#include <ilinva/core.h>

typedef unsigned short fexcept_t;
typedef struct { unsigned __words[8]; } fenv_t;

#define FE_INVALID 1
#define FE_DIVBYZERO 4
#define FE_OVERFLOW 8
#define FE_UNDERFLOW 16
#define FE_INEXACT 32
#define FE_ALL_EXCEPT 61
#define FE_TONEAREST 0
#define FE_DOWNWARD 0x400
#define FE_UPWARD 0x800
#define FE_TOWARDZERO 0xc00
#define FE_DFL_ENV ((const fenv_t *)-1)

int fegetround(void) { return FE_TONEAREST; }
__ILINVA_REFUSED("other ways of rounding") int fesetround(int way);
__ILINVA_PURE int feclearexcept(int flags);
__ILINVA_PURE int feraiseexcept(int flags);
__ILINVA_PURE int fetestexcept(int flags);
int fegetexceptflag(fexcept_t *state, int flags);
int fesetexceptflag(const fexcept_t *state, int flags);
int fegetenv(fenv_t *state);
int feholdexcept(fenv_t *state);
__ILINVA_REFUSED("other ways of rounding") int fesetenv(const fenv_t *state);
__ILINVA_REFUSED("other ways of rounding") int feupdateenv(const fenv_t *state);
