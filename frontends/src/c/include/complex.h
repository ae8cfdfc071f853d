/* Complex values are not modelled. */
#pragma once
#include <ilinva/core.h>

#define complex _Complex
#define _Complex_I 1.0fi
#define I _Complex_I
#define CMPLX(x, y) ((double)(x) + (double)(y) * I)
#define CMPLXF(x, y) ((float)(x) + (float)(y) * I)
#define CMPLXL(x, y) ((long double)(x) + (long double)(y) * I)

__ILINVA_PURE double complex cacos(double complex z);
__ILINVA_PURE double complex casin(double complex z);
__ILINVA_PURE double complex catan(double complex z);
__ILINVA_PURE double complex ccos(double complex z);
__ILINVA_PURE double complex csin(double complex z);
__ILINVA_PURE double complex ctan(double complex z);
__ILINVA_PURE double complex cacosh(double complex z);
__ILINVA_PURE double complex casinh(double complex z);
__ILINVA_PURE double complex catanh(double complex z);
__ILINVA_PURE double complex ccosh(double complex z);
__ILINVA_PURE double complex csinh(double complex z);
__ILINVA_PURE double complex ctanh(double complex z);
__ILINVA_PURE double complex cexp(double complex z);
__ILINVA_PURE double complex clog(double complex z);
__ILINVA_PURE double complex csqrt(double complex z);
__ILINVA_PURE double complex conj(double complex z);
__ILINVA_PURE double complex cproj(double complex z);
__ILINVA_PURE double complex cpow(double complex z, double complex power);
__ILINVA_PURE double cabs(double complex z);
__ILINVA_PURE double carg(double complex z);
__ILINVA_PURE double creal(double complex z);
__ILINVA_PURE double cimag(double complex z);
__ILINVA_PURE float complex cacosf(float complex z);
__ILINVA_PURE float complex casinf(float complex z);
__ILINVA_PURE float complex catanf(float complex z);
__ILINVA_PURE float complex ccosf(float complex z);
__ILINVA_PURE float complex csinf(float complex z);
__ILINVA_PURE float complex ctanf(float complex z);
__ILINVA_PURE float complex cacoshf(float complex z);
__ILINVA_PURE float complex casinhf(float complex z);
__ILINVA_PURE float complex catanhf(float complex z);
__ILINVA_PURE float complex ccoshf(float complex z);
__ILINVA_PURE float complex csinhf(float complex z);
__ILINVA_PURE float complex ctanhf(float complex z);
__ILINVA_PURE float complex cexpf(float complex z);
__ILINVA_PURE float complex clogf(float complex z);
__ILINVA_PURE float complex csqrtf(float complex z);
__ILINVA_PURE float complex conjf(float complex z);
__ILINVA_PURE float complex cprojf(float complex z);
__ILINVA_PURE float complex cpowf(float complex z, float complex power);
__ILINVA_PURE float cabsf(float complex z);
__ILINVA_PURE float cargf(float complex z);
__ILINVA_PURE float crealf(float complex z);
__ILINVA_PURE float cimagf(float complex z);
__ILINVA_PURE long double complex cacosl(long double complex z);
__ILINVA_PURE long double complex casinl(long double complex z);
__ILINVA_PURE long double complex catanl(long double complex z);
__ILINVA_PURE long double complex ccosl(long double complex z);
__ILINVA_PURE long double complex csinl(long double complex z);
__ILINVA_PURE long double complex ctanl(long double complex z);
__ILINVA_PURE long double complex cacoshl(long double complex z);
__ILINVA_PURE long double complex casinhl(long double complex z);
__ILINVA_PURE long double complex catanhl(long double complex z);
__ILINVA_PURE long double complex ccoshl(long double complex z);
__ILINVA_PURE long double complex csinhl(long double complex z);
__ILINVA_PURE long double complex ctanhl(long double complex z);
__ILINVA_PURE long double complex cexpl(long double complex z);
__ILINVA_PURE long double complex clogl(long double complex z);
__ILINVA_PURE long double complex csqrtl(long double complex z);
__ILINVA_PURE long double complex conjl(long double complex z);
__ILINVA_PURE long double complex cprojl(long double complex z);
__ILINVA_PURE long double complex cpowl(long double complex z, long double complex power);
__ILINVA_PURE long double cabsl(long double complex z);
__ILINVA_PURE long double cargl(long double complex z);
__ILINVA_PURE long double creall(long double complex z);
__ILINVA_PURE long double cimagl(long double complex z);
