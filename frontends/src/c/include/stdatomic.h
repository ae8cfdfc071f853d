/* A program has one thread, so these are ordinary reads and writes. */
#pragma once
#include <ilinva/core.h>
#include <stddef.h>
#include <stdint.h>

typedef enum {
  memory_order_relaxed, memory_order_consume, memory_order_acquire,
  memory_order_release, memory_order_acq_rel, memory_order_seq_cst
} memory_order;
typedef struct { _Bool __is_set; } atomic_flag;

typedef _Atomic _Bool atomic_bool;
typedef _Atomic char atomic_char;
typedef _Atomic signed char atomic_schar;
typedef _Atomic unsigned char atomic_uchar;
typedef _Atomic short atomic_short;
typedef _Atomic unsigned short atomic_ushort;
typedef _Atomic int atomic_int;
typedef _Atomic unsigned atomic_uint;
typedef _Atomic long atomic_long;
typedef _Atomic unsigned long atomic_ulong;
typedef _Atomic long long atomic_llong;
typedef _Atomic unsigned long long atomic_ullong;
typedef _Atomic unsigned short atomic_char16_t;
typedef _Atomic unsigned atomic_char32_t;
typedef _Atomic wchar_t atomic_wchar_t;
typedef _Atomic intptr_t atomic_intptr_t;
typedef _Atomic uintptr_t atomic_uintptr_t;
typedef _Atomic size_t atomic_size_t;
typedef _Atomic ptrdiff_t atomic_ptrdiff_t;
typedef _Atomic intmax_t atomic_intmax_t;
typedef _Atomic uintmax_t atomic_uintmax_t;
typedef _Atomic int_least8_t atomic_int_least8_t;
typedef _Atomic uint_least8_t atomic_uint_least8_t;
typedef _Atomic int_least16_t atomic_int_least16_t;
typedef _Atomic uint_least16_t atomic_uint_least16_t;
typedef _Atomic int_least32_t atomic_int_least32_t;
typedef _Atomic uint_least32_t atomic_uint_least32_t;
typedef _Atomic int_least64_t atomic_int_least64_t;
typedef _Atomic uint_least64_t atomic_uint_least64_t;
typedef _Atomic int_fast8_t atomic_int_fast8_t;
typedef _Atomic uint_fast8_t atomic_uint_fast8_t;
typedef _Atomic int_fast16_t atomic_int_fast16_t;
typedef _Atomic uint_fast16_t atomic_uint_fast16_t;
typedef _Atomic int_fast32_t atomic_int_fast32_t;
typedef _Atomic uint_fast32_t atomic_uint_fast32_t;
typedef _Atomic int_fast64_t atomic_int_fast64_t;
typedef _Atomic uint_fast64_t atomic_uint_fast64_t;

#define ATOMIC_BOOL_LOCK_FREE 2
#define ATOMIC_CHAR_LOCK_FREE 2
#define ATOMIC_CHAR16_T_LOCK_FREE 2
#define ATOMIC_CHAR32_T_LOCK_FREE 2
#define ATOMIC_WCHAR_T_LOCK_FREE 2
#define ATOMIC_SHORT_LOCK_FREE 2
#define ATOMIC_INT_LOCK_FREE 2
#define ATOMIC_LONG_LOCK_FREE 2
#define ATOMIC_LLONG_LOCK_FREE 2
#define ATOMIC_POINTER_LOCK_FREE 2
#define ATOMIC_FLAG_INIT {0}
#define ATOMIC_VAR_INIT(value) (value)
#define kill_dependency(value) (value)
#define atomic_thread_fence(order) ((void)(order))
#define atomic_signal_fence(order) ((void)(order))
#define atomic_is_lock_free(object) (sizeof *(object) <= sizeof(long long))

/* Gives `object` the value of `changed`, and yields the old one. Signed arithmetic wraps here. */
#define __ILINVA_FETCH(object, operand, changed) \
  ({ __auto_type __object = (object); __auto_type __operand = (operand); __auto_type __old = *__object; \
     *__object = changed; __old; })
/* As in gcc, a pointer moves by bytes. */
#define __ILINVA_MOVED(sign) \
  _Generic(__old + 0ULL, \
           unsigned long long: __old sign (unsigned long long)__operand, \
           __int128: __old sign (unsigned __int128)__operand, \
           unsigned __int128: __old sign (unsigned __int128)__operand, \
           default: (void *)((char *)__old sign __operand))
/* An exchange compares bytes. Those of a NaN, and the padding of a `long double`, are not modelled. */
_Bool __ilinva_same_bytes(double left, double right) {
  if (left != left && right != right) return __ilinva_open();
  return left == right && (left != 0 || 1 / left == 1 / right);
}
#define __ILINVA_IF_REAL(value) _Generic(value, float: value, double: value, default: 0)
#define __ILINVA_SAME(left, right) \
  _Generic(left, \
           float: __ilinva_same_bytes(__ILINVA_IF_REAL(left), __ILINVA_IF_REAL(right)), \
           double: __ilinva_same_bytes(__ILINVA_IF_REAL(left), __ILINVA_IF_REAL(right)), \
           long double: __ilinva_open(), \
           default: left == right)
#define __ILINVA_EXCHANGE_IF(object, expected, desired) \
  ({ __auto_type __object = (object); __auto_type __expected = (expected); __auto_type __desired = (desired); \
     (_Bool)(__ILINVA_SAME(*__object, *__expected) ? (*__object = __desired, 1) : (*__expected = *__object, 0)); })

#define atomic_init(object, value) ((void)(*(object) = (value)))
#define atomic_store(object, value) atomic_init(object, value)
#define atomic_load(object) (0, *(object))
#define atomic_exchange(object, value) __ILINVA_FETCH(object, value, __operand)
#define atomic_compare_exchange_strong(object, expected, desired) __ILINVA_EXCHANGE_IF(object, expected, desired)
#define atomic_compare_exchange_weak(object, expected, desired) __ILINVA_EXCHANGE_IF(object, expected, desired)
#define atomic_flag_test_and_set(flag) atomic_exchange(&(flag)->__is_set, 1)
#define atomic_flag_clear(flag) atomic_store(&(flag)->__is_set, 0)
#define atomic_fetch_add(object, value) __ILINVA_FETCH(object, value, __ILINVA_MOVED(+))
#define atomic_fetch_sub(object, value) __ILINVA_FETCH(object, value, __ILINVA_MOVED(-))
#define atomic_fetch_or(object, value) __ILINVA_FETCH(object, value, __old | (unsigned long long)__operand)
#define atomic_fetch_xor(object, value) __ILINVA_FETCH(object, value, __old ^ (unsigned long long)__operand)
#define atomic_fetch_and(object, value) __ILINVA_FETCH(object, value, __old & (unsigned long long)__operand)

#define atomic_load_explicit(object, order) ((void)(order), atomic_load(object))
#define atomic_flag_test_and_set_explicit(object, order) ((void)(order), atomic_flag_test_and_set(object))
#define atomic_flag_clear_explicit(object, order) ((void)(order), atomic_flag_clear(object))
#define atomic_store_explicit(object, value, order) ((void)(order), atomic_store(object, value))
#define atomic_exchange_explicit(object, value, order) ((void)(order), atomic_exchange(object, value))
#define atomic_fetch_add_explicit(object, value, order) ((void)(order), atomic_fetch_add(object, value))
#define atomic_fetch_sub_explicit(object, value, order) ((void)(order), atomic_fetch_sub(object, value))
#define atomic_fetch_or_explicit(object, value, order) ((void)(order), atomic_fetch_or(object, value))
#define atomic_fetch_xor_explicit(object, value, order) ((void)(order), atomic_fetch_xor(object, value))
#define atomic_fetch_and_explicit(object, value, order) ((void)(order), atomic_fetch_and(object, value))
#define atomic_compare_exchange_strong_explicit(object, expected, desired, success, failure) \
  ((void)(success), (void)(failure), __ILINVA_EXCHANGE_IF(object, expected, desired))
#define atomic_compare_exchange_weak_explicit(object, expected, desired, success, failure) \
  ((void)(success), (void)(failure), __ILINVA_EXCHANGE_IF(object, expected, desired))
