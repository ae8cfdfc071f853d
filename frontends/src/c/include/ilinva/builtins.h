/* The functions that gcc knows by itself, other than those of the library. */
#pragma once
#include <ilinva/core.h>

void __builtin_trap(void) { __ilinva_assume(0); }
void __builtin_unreachable(void) { __ilinva_assume(0); }
void __builtin_prefetch(const void *address, ...) {}
void __sync_synchronize(void) {}

#define __ILINVA_BITS_4(x) (((x) & 1) + ((x) >> 1 & 1) + ((x) >> 2 & 1) + ((x) >> 3 & 1))
#define __ILINVA_BITS_16(x) \
  (__ILINVA_BITS_4(x) + __ILINVA_BITS_4((x) >> 4) + __ILINVA_BITS_4((x) >> 8) + __ILINVA_BITS_4((x) >> 12))
int __ilinva_ones(unsigned x) { return __ILINVA_BITS_16(x) + __ILINVA_BITS_16(x >> 16); }

__ILINVA_FIRST(k < 64 && x >> k != 0)
unsigned char __ilinva_width(unsigned long long x);

__ILINVA_FIRST(k < 64 && (x >> k) % 2 == 0)
unsigned char __ilinva_low_zeros(unsigned long long x);

int __builtin_popcount(unsigned x) { return __ilinva_ones(x); }
int __builtin_popcountl(unsigned long x) { return __ilinva_ones(x) + __ilinva_ones(x >> 16 >> 16); }
int __builtin_popcountll(unsigned long long x) { return __ilinva_ones(x) + __ilinva_ones(x >> 32); }
int __builtin_parity(unsigned x) { return __ilinva_ones(x) % 2; }
int __builtin_clz(unsigned x) { return x ? 32 - __ilinva_width(x) : (int)__ilinva_open(); }
int __builtin_clzl(unsigned long x) { return x ? 8 * (int)sizeof x - __ilinva_width(x) : (int)__ilinva_open(); }
int __builtin_clzll(unsigned long long x) { return x ? 64 - __ilinva_width(x) : (int)__ilinva_open(); }
int __builtin_ctz(unsigned x) { return x ? __ilinva_low_zeros(x) : (int)__ilinva_open(); }
int __builtin_ctzl(unsigned long x) { return x ? __ilinva_low_zeros(x) : (int)__ilinva_open(); }
int __builtin_ctzll(unsigned long long x) { return x ? __ilinva_low_zeros(x) : (int)__ilinva_open(); }
int ffs(int x) { return x ? __ilinva_low_zeros(x) + 1 : 0; }

unsigned __ilinva_swapped(unsigned x) {
  return (x & 255) * 0x1000000 + (x >> 8 & 255) * 0x10000 + (x >> 16 & 255) * 0x100 + (x >> 24);
}
unsigned short __builtin_bswap16(unsigned short x) { return (x & 255) * 0x100 + (x >> 8); }
unsigned __builtin_bswap32(unsigned x) { return __ilinva_swapped(x); }
unsigned long long __builtin_bswap64(unsigned long long x) {
  return __ilinva_swapped(x) * 0x100000000ULL + __ilinva_swapped(x >> 32);
}
