#pragma once
#include <ilinva/core.h>

typedef float float_t;
typedef double double_t;

#define INFINITY __builtin_inff()
#define NAN __builtin_nanf("")
#define HUGE_VAL __builtin_inf()
#define HUGE_VALF __builtin_inff()
#define HUGE_VALL ((long double)HUGE_VAL)
#define FP_NAN 0
#define FP_INFINITE 1
#define FP_ZERO 2
#define FP_SUBNORMAL 3
#define FP_NORMAL 4
#define FP_ILOGB0 (-__INT_MAX__ - 1)
#define FP_ILOGBNAN (-__INT_MAX__ - 1)
#define MATH_ERRNO 1
#define MATH_ERREXCEPT 2
#define math_errhandling 3

#define M_E 2.718281828459045
#define M_LOG2E 1.4426950408889634
#define M_LOG10E 0.4342944819032518
#define M_LN2 0.6931471805599453
#define M_LN10 2.302585092994046
#define M_PI 3.141592653589793
#define M_PI_2 1.5707963267948966
#define M_PI_4 0.7853981633974483
#define M_1_PI 0.3183098861837907
#define M_2_PI 0.6366197723675814
#define M_2_SQRTPI 1.1283791670955126
#define M_SQRT2 1.4142135623730951
#define M_SQRT1_2 0.7071067811865476

/* The sign of a NaN is not modelled. */
_Bool __ilinva_is_negative(double x) { return x == x ? x < 0 || 1 / x < 0 : __ilinva_open(); }
double __ilinva_magnitude_of(double x) { return x < 0 ? -x : x == 0 ? 0 : x; }
int __ilinva_class(double x, double least_normal) {
  double size = __ilinva_magnitude_of(x);
  if (x != x) return FP_NAN;
  return size == HUGE_VAL ? FP_INFINITE : size == 0 ? FP_ZERO : size < least_normal ? FP_SUBNORMAL : FP_NORMAL;
}

#define fpclassify(x) __ilinva_class(x, sizeof(x) == sizeof(float) ? 0x1p-126 : 0x1p-1022)
#define isnormal(x) (fpclassify(x) == FP_NORMAL)
#define isgreater(x, y) ((x) > (y))
#define isgreaterequal(x, y) ((x) >= (y))
#define isless(x, y) ((x) < (y))
#define islessequal(x, y) ((x) <= (y))
__ILINVA_SIGN int islessgreater(double x, double y) { return x < y || x > y; }
__ILINVA_SIGN int isunordered(double x, double y) { return x != x || y != y; }
__ILINVA_SIGN int isnan(double x) { return x != x; }
__ILINVA_SIGN int isinf(double x) { return x == HUGE_VAL ? 1 : x == -HUGE_VAL ? -1 : 0; }
__ILINVA_SIGN int isfinite(double x) { return -HUGE_VAL < x && x < HUGE_VAL; }
__ILINVA_SIGN int signbit(double x) { return __ilinva_is_negative(x); }

/* From 2 to the 52nd on, every double is whole. A result of zero has the sign of the argument. */
double __ilinva_trunc(double x) {
  if (!(-0x1p52 < x && x < 0x1p52)) return x;
  return -1 < x && x < 1 ? x * 0 : (long long)x;
}
double __ilinva_floor(double x) {
  double whole = __ilinva_trunc(x);
  return whole > x ? whole - 1 : whole;
}
double __ilinva_ceil(double x) {
  double whole = __ilinva_trunc(x);
  return whole < x ? whole + 1 : whole;
}
double __ilinva_round(double x) {
  double whole = __ilinva_trunc(x);
  return x - whole >= 0.5 ? whole + 1 : whole - x >= 0.5 ? whole - 1 : whole;
}
double __ilinva_copysign(double x, double y) {
  double size = __ilinva_magnitude_of(x);
  return __ilinva_is_negative(y) ? -size : size;
}

double fabs(double x) { return __ilinva_magnitude_of(x); }
float fabsf(float x) { return __ilinva_magnitude_of(x); }
double trunc(double x) { return __ilinva_trunc(x); }
float truncf(float x) { return __ilinva_trunc(x); }
double floor(double x) { return __ilinva_floor(x); }
float floorf(float x) { return __ilinva_floor(x); }
double ceil(double x) { return __ilinva_ceil(x); }
float ceilf(float x) { return __ilinva_ceil(x); }
double round(double x) { return __ilinva_round(x); }
float roundf(float x) { return __ilinva_round(x); }
double copysign(double x, double y) { return __ilinva_copysign(x, y); }
float copysignf(float x, float y) { return __ilinva_copysign(x, y); }
double fmax(double x, double y) { return x < y || x != x ? y : x; }
float fmaxf(float x, float y) { return x < y || x != x ? y : x; }
double fmin(double x, double y) { return y < x || x != x ? y : x; }
float fminf(float x, float y) { return y < x || x != x ? y : x; }
double fdim(double x, double y) {
  double difference = x <= y ? 0 : x - y;
  if (difference == __builtin_inf()) __ilinva_disturb();
  return difference;
}
float fdimf(float x, float y) {
  float difference = x <= y ? 0 : x - y;
  if (difference == __builtin_inff()) __ilinva_disturb();
  return difference;
}

/*@ ensures 0 <= x ==> 0 <= \result; */
__ILINVA_PURE double sqrt(double x);
/*@ ensures 0 <= x ==> 0 <= \result; */
__ILINVA_PURE float sqrtf(float x);
/*@ ensures !\is_NaN(x) ==> 0 <= \result; */
__ILINVA_PURE double exp(double x);
/*@ ensures !\is_NaN(x) ==> 0 <= \result; */
__ILINVA_PURE float expf(float x);
/*@ ensures \is_finite(x) ==> -1 <= \result <= 1; */
__ILINVA_PURE double sin(double x);
/*@ ensures \is_finite(x) ==> -1 <= \result <= 1; */
__ILINVA_PURE float sinf(float x);
/*@ ensures \is_finite(x) ==> -1 <= \result <= 1; */
__ILINVA_PURE double cos(double x);
/*@ ensures \is_finite(x) ==> -1 <= \result <= 1; */
__ILINVA_PURE float cosf(float x);

/* The results of the rest are not modelled. */
__ILINVA_PURE long double fabsl(long double x);
__ILINVA_PURE long double truncl(long double x);
__ILINVA_PURE long double floorl(long double x);
__ILINVA_PURE long double ceill(long double x);
__ILINVA_PURE long double roundl(long double x);
__ILINVA_PURE long double copysignl(long double x, long double y);
__ILINVA_PURE long double fmaxl(long double x, long double y);
__ILINVA_PURE long double fminl(long double x, long double y);
__ILINVA_PURE long double fdiml(long double x, long double y);
__ILINVA_PURE long double sqrtl(long double x);
__ILINVA_PURE long double expl(long double x);
__ILINVA_PURE long double sinl(long double x);
__ILINVA_PURE long double cosl(long double x);
__ILINVA_PURE double acos(double x);
__ILINVA_PURE float acosf(float x);
__ILINVA_PURE long double acosl(long double x);
__ILINVA_PURE double asin(double x);
__ILINVA_PURE float asinf(float x);
__ILINVA_PURE long double asinl(long double x);
__ILINVA_PURE double atan(double x);
__ILINVA_PURE float atanf(float x);
__ILINVA_PURE long double atanl(long double x);
__ILINVA_PURE double tan(double x);
__ILINVA_PURE float tanf(float x);
__ILINVA_PURE long double tanl(long double x);
__ILINVA_PURE double acosh(double x);
__ILINVA_PURE float acoshf(float x);
__ILINVA_PURE long double acoshl(long double x);
__ILINVA_PURE double asinh(double x);
__ILINVA_PURE float asinhf(float x);
__ILINVA_PURE long double asinhl(long double x);
__ILINVA_PURE double atanh(double x);
__ILINVA_PURE float atanhf(float x);
__ILINVA_PURE long double atanhl(long double x);
__ILINVA_PURE double cosh(double x);
__ILINVA_PURE float coshf(float x);
__ILINVA_PURE long double coshl(long double x);
__ILINVA_PURE double sinh(double x);
__ILINVA_PURE float sinhf(float x);
__ILINVA_PURE long double sinhl(long double x);
__ILINVA_PURE double tanh(double x);
__ILINVA_PURE float tanhf(float x);
__ILINVA_PURE long double tanhl(long double x);
__ILINVA_PURE double exp2(double x);
__ILINVA_PURE float exp2f(float x);
__ILINVA_PURE long double exp2l(long double x);
__ILINVA_PURE double expm1(double x);
__ILINVA_PURE float expm1f(float x);
__ILINVA_PURE long double expm1l(long double x);
__ILINVA_PURE double log(double x);
__ILINVA_PURE float logf(float x);
__ILINVA_PURE long double logl(long double x);
__ILINVA_PURE double log10(double x);
__ILINVA_PURE float log10f(float x);
__ILINVA_PURE long double log10l(long double x);
__ILINVA_PURE double log1p(double x);
__ILINVA_PURE float log1pf(float x);
__ILINVA_PURE long double log1pl(long double x);
__ILINVA_PURE double log2(double x);
__ILINVA_PURE float log2f(float x);
__ILINVA_PURE long double log2l(long double x);
__ILINVA_PURE double logb(double x);
__ILINVA_PURE float logbf(float x);
__ILINVA_PURE long double logbl(long double x);
__ILINVA_PURE double cbrt(double x);
__ILINVA_PURE float cbrtf(float x);
__ILINVA_PURE long double cbrtl(long double x);
__ILINVA_PURE double erf(double x);
__ILINVA_PURE float erff(float x);
__ILINVA_PURE long double erfl(long double x);
__ILINVA_PURE double erfc(double x);
__ILINVA_PURE float erfcf(float x);
__ILINVA_PURE long double erfcl(long double x);
__ILINVA_PURE double lgamma(double x);
__ILINVA_PURE float lgammaf(float x);
__ILINVA_PURE long double lgammal(long double x);
__ILINVA_PURE double tgamma(double x);
__ILINVA_PURE float tgammaf(float x);
__ILINVA_PURE long double tgammal(long double x);
__ILINVA_PURE double nearbyint(double x);
__ILINVA_PURE float nearbyintf(float x);
__ILINVA_PURE long double nearbyintl(long double x);
__ILINVA_PURE double rint(double x);
__ILINVA_PURE float rintf(float x);
__ILINVA_PURE long double rintl(long double x);
__ILINVA_PURE double atan2(double x, double y);
__ILINVA_PURE float atan2f(float x, float y);
__ILINVA_PURE long double atan2l(long double x, long double y);
__ILINVA_PURE double pow(double x, double y);
__ILINVA_PURE float powf(float x, float y);
__ILINVA_PURE long double powl(long double x, long double y);
__ILINVA_PURE double hypot(double x, double y);
__ILINVA_PURE float hypotf(float x, float y);
__ILINVA_PURE long double hypotl(long double x, long double y);
__ILINVA_PURE double fmod(double x, double y);
__ILINVA_PURE float fmodf(float x, float y);
__ILINVA_PURE long double fmodl(long double x, long double y);
__ILINVA_PURE double remainder(double x, double y);
__ILINVA_PURE float remainderf(float x, float y);
__ILINVA_PURE long double remainderl(long double x, long double y);
__ILINVA_PURE double nextafter(double x, double y);
__ILINVA_PURE float nextafterf(float x, float y);
__ILINVA_PURE long double nextafterl(long double x, long double y);
__ILINVA_PURE double fma(double x, double y, double z);
__ILINVA_PURE float fmaf(float x, float y, float z);
__ILINVA_PURE long double fmal(long double x, long double y, long double z);
__ILINVA_PURE int ilogb(double x);
__ILINVA_PURE int ilogbf(float x);
__ILINVA_PURE int ilogbl(long double x);
__ILINVA_PURE long lrint(double x);
__ILINVA_PURE long lrintf(float x);
__ILINVA_PURE long lrintl(long double x);
__ILINVA_PURE long long llrint(double x);
__ILINVA_PURE long long llrintf(float x);
__ILINVA_PURE long long llrintl(long double x);
__ILINVA_PURE long lround(double x);
__ILINVA_PURE long lroundf(float x);
__ILINVA_PURE long lroundl(long double x);
__ILINVA_PURE long long llround(double x);
__ILINVA_PURE long long llroundf(float x);
__ILINVA_PURE long long llroundl(long double x);
__ILINVA_PURE double ldexp(double x, int power);
__ILINVA_PURE float ldexpf(float x, int power);
__ILINVA_PURE long double ldexpl(long double x, int power);
__ILINVA_PURE double scalbn(double x, int power);
__ILINVA_PURE float scalbnf(float x, int power);
__ILINVA_PURE long double scalbnl(long double x, int power);
__ILINVA_PURE double scalbln(double x, long power);
__ILINVA_PURE float scalblnf(float x, long power);
__ILINVA_PURE long double scalblnl(long double x, long power);
__ILINVA_PURE double nexttoward(double x, long double y);
__ILINVA_PURE float nexttowardf(float x, long double y);
__ILINVA_PURE long double nexttowardl(long double x, long double y);
__ILINVA_PURE double nan(const char *tag);
/*@ requires \valid(part); assigns *part; */
double frexp(double x, int *part);
/*@ requires \valid(part); assigns *part; */
double modf(double x, double *part);
/*@ requires \valid(part); assigns *part; */
double remquo(double x, double y, int *part);
__ILINVA_PURE float nanf(const char *tag);
/*@ requires \valid(part); assigns *part; */
float frexpf(float x, int *part);
/*@ requires \valid(part); assigns *part; */
float modff(float x, float *part);
/*@ requires \valid(part); assigns *part; */
float remquof(float x, float y, int *part);
__ILINVA_PURE long double nanl(const char *tag);
/*@ requires \valid(part); assigns *part; */
long double frexpl(long double x, int *part);
/*@ requires \valid(part); assigns *part; */
long double modfl(long double x, long double *part);
/*@ requires \valid(part); assigns *part; */
long double remquol(long double x, long double y, int *part);
