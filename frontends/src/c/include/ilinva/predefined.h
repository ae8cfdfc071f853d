/* What every file starts with. __SIZEOF_LONG__ is defined before it. */
#define __ILINVA__ 1
#define __STDC__ 1
#define __STDC_HOSTED__ 1
#define __STDC_VERSION__ 201112L
#define __STDC_UTF_16__ 1
#define __STDC_UTF_32__ 1
#define __STDC_IEC_559__ 1
#define __GNUC__ 12
#define __GNUC_MINOR__ 2
#define __GNUC_PATCHLEVEL__ 0
#define __GNUC_STDC_INLINE__ 1
#define __VERSION__ "12.2.0"
#define __NO_INLINE__ 1
#define __USER_LABEL_PREFIX__
#define __DATE__ "Jan  1 1970"
#define __TIME__ "00:00:00"
#define __linux__ 1
#define __unix__ 1
#define __ELF__ 1
#define __ORDER_LITTLE_ENDIAN__ 1234
#define __ORDER_BIG_ENDIAN__ 4321
#define __ORDER_PDP_ENDIAN__ 3412
#define __BYTE_ORDER__ __ORDER_LITTLE_ENDIAN__
#define __FLT_EVAL_METHOD__ 0
#define __CHAR_BIT__ 8
#define __SCHAR_MAX__ 127
#define __SHRT_MAX__ 32767
#define __INT_MAX__ 2147483647
#define __LONG_LONG_MAX__ 9223372036854775807LL
#define __WCHAR_MAX__ __INT_MAX__
#define __WCHAR_MIN__ (-__INT_MAX__ - 1)
#define __WCHAR_TYPE__ int
#define __WINT_TYPE__ unsigned int
#define __SIZEOF_SHORT__ 2
#define __SIZEOF_INT__ 4
#define __SIZEOF_WCHAR_T__ 4
#define __SIZEOF_LONG_LONG__ 8
#define __SIZEOF_FLOAT__ 4
#define __SIZEOF_DOUBLE__ 8
#define __SIZEOF_POINTER__ __SIZEOF_LONG__
#define __SIZEOF_SIZE_T__ __SIZEOF_LONG__
#define __SIZEOF_PTRDIFF_T__ __SIZEOF_LONG__
#if __SIZEOF_LONG__ == 8
#define __x86_64__ 1
#define __LP64__ 1
#define _LP64 1
#define __SIZEOF_INT128__ 16
#define __SIZEOF_LONG_DOUBLE__ 16
#define __LONG_MAX__ 9223372036854775807L
#define __PTRDIFF_MAX__ __LONG_MAX__
#define __SIZE_MAX__ 18446744073709551615UL
#define __PTRDIFF_TYPE__ long
#define __INT64_TYPE__ long
#else
#define __i386__ 1
#define __ILP32__ 1
#define __SIZEOF_LONG_DOUBLE__ 12
#define __LONG_MAX__ 2147483647L
#define __PTRDIFF_MAX__ __INT_MAX__
#define __SIZE_MAX__ 4294967295U
#define __PTRDIFF_TYPE__ int
#define __INT64_TYPE__ long long
#endif
#define __SIZE_TYPE__ unsigned __PTRDIFF_TYPE__
#define __INTPTR_TYPE__ __PTRDIFF_TYPE__
#define __UINTPTR_TYPE__ __SIZE_TYPE__
#define __UINT64_TYPE__ unsigned __INT64_TYPE__

#define __builtin_expect(value, expected) ((long)(value))
#define __builtin_object_size(pointer, kind) ((kind) < 2 ? __SIZE_MAX__ : 0)
#define __builtin_va_end(list) ((void)(list))
#define __builtin_va_copy(to, from) ((void)((to) = (from)))
#define __builtin_inf() (1.0 / 0.0)
#define __builtin_inff() (1.0f / 0.0f)
#define __builtin_huge_val() __builtin_inf()
#define __builtin_huge_valf() __builtin_inff()
#define __builtin_nan(tag) (0.0 / 0.0)
#define __builtin_nanf(tag) (0.0f / 0.0f)
#define __ILINVA_OVERFLOWS(exact, result) \
  ({ __auto_type __exact = (exact); (*(result) = __exact) != __exact; })
#define __builtin_add_overflow(a, b, result) __ILINVA_OVERFLOWS((__int128)(a) + (b), result)
#define __builtin_sub_overflow(a, b, result) __ILINVA_OVERFLOWS((__int128)(a) - (b), result)
/* A product of 64-bit numbers that 128 signed bits cannot hold wraps to one that 64 bits cannot hold either. */
#define __builtin_mul_overflow(a, b, result) \
  __ILINVA_OVERFLOWS((__int128)((unsigned __int128)(a) * (b)), result)
