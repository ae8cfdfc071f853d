/* What programs that are written for Frama-C use to make inputs. */
#pragma once
#include <ilinva/core.h>

extern volatile int Frama_C_entropy_source;

void Frama_C_make_unknown(char *start, size_t bytes) { __ilinva_fill_input(start, bytes); }
int Frama_C_nondet(int one, int other) { return __ilinva_input() ? one : other; }
void *Frama_C_nondet_ptr(void *one, void *other) { return __ilinva_input() ? one : other; }
__ILINVA_IS(stop) void Frama_C_abort(void);

#define __ILINVA_BETWEEN \
  /*@ requires low <= high; \
      assigns \nothing; \
      ensures low <= \result <= high; */ __ILINVA_INPUT __ILINVA_PURE

__ILINVA_BETWEEN
int Frama_C_interval(int low, int high);
__ILINVA_BETWEEN
char Frama_C_char_interval(char low, char high);
__ILINVA_BETWEEN
unsigned char Frama_C_unsigned_char_interval(unsigned char low, unsigned char high);
__ILINVA_BETWEEN
short Frama_C_short_interval(short low, short high);
__ILINVA_BETWEEN
unsigned short Frama_C_unsigned_short_interval(unsigned short low, unsigned short high);
__ILINVA_BETWEEN
int Frama_C_int_interval(int low, int high);
__ILINVA_BETWEEN
unsigned Frama_C_unsigned_int_interval(unsigned low, unsigned high);
__ILINVA_BETWEEN
long Frama_C_long_interval(long low, long high);
__ILINVA_BETWEEN
unsigned long Frama_C_unsigned_long_interval(unsigned long low, unsigned long high);
__ILINVA_BETWEEN
long long Frama_C_long_long_interval(long long low, long long high);
__ILINVA_BETWEEN
unsigned long long Frama_C_unsigned_long_long_interval(unsigned long long low, unsigned long long high);
__ILINVA_BETWEEN
size_t Frama_C_size_t_interval(size_t low, size_t high);
__ILINVA_BETWEEN
float Frama_C_float_interval(float low, float high);
__ILINVA_BETWEEN
double Frama_C_double_interval(double low, double high);
