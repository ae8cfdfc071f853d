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
#define __INT64_C(n) n##L
#define __UINT64_C(n) n##UL
#define __LONG_WIDTH__ 64
#define __x86_64 1
#define __MMX__ 1
#define __SSE__ 1
#define __SSE2__ 1
#define __SSE_MATH__ 1
#define __SSE2_MATH__ 1
#define __amd64__ 1
#define __amd64 1
#define __k8__ 1
#define __k8 1
#define __FXSR__ 1
#else
#define __i386__ 1
#define __ILP32__ 1
#define __SIZEOF_LONG_DOUBLE__ 12
#define __LONG_MAX__ 2147483647L
#define __PTRDIFF_MAX__ __INT_MAX__
#define __SIZE_MAX__ 4294967295U
#define __PTRDIFF_TYPE__ int
#define __INT64_TYPE__ long long
#define __INT64_C(n) n##LL
#define __UINT64_C(n) n##ULL
#define __LONG_WIDTH__ 32
#define __i386 1
#define i386 1
#endif
#define __SIZE_TYPE__ unsigned __PTRDIFF_TYPE__
#define __INTPTR_TYPE__ __PTRDIFF_TYPE__
#define __UINTPTR_TYPE__ __SIZE_TYPE__
#define __UINT64_TYPE__ unsigned __INT64_TYPE__
#define __INT8_TYPE__ signed char
#define __UINT8_TYPE__ unsigned char
#define __INT8_MAX__ 127
#define __UINT8_MAX__ 255
#define __INT_LEAST8_TYPE__ signed char
#define __UINT_LEAST8_TYPE__ unsigned char
#define __INT_LEAST8_MAX__ 127
#define __UINT_LEAST8_MAX__ 255
#define __INT_LEAST8_WIDTH__ 8
#define __INT_FAST8_TYPE__ signed char
#define __UINT_FAST8_TYPE__ unsigned char
#define __INT_FAST8_MAX__ 127
#define __UINT_FAST8_MAX__ 255
#define __INT_FAST8_WIDTH__ 8
#define __INT8_C(n) n
#define __UINT8_C(n) n
#define __INT16_TYPE__ short
#define __UINT16_TYPE__ unsigned short
#define __INT16_MAX__ 32767
#define __UINT16_MAX__ 65535
#define __INT_LEAST16_TYPE__ short
#define __UINT_LEAST16_TYPE__ unsigned short
#define __INT_LEAST16_MAX__ 32767
#define __UINT_LEAST16_MAX__ 65535
#define __INT_LEAST16_WIDTH__ 16
#define __INT16_C(n) n
#define __UINT16_C(n) n
#define __INT32_TYPE__ int
#define __UINT32_TYPE__ unsigned int
#define __INT32_MAX__ 2147483647
#define __UINT32_MAX__ 4294967295U
#define __INT_LEAST32_TYPE__ int
#define __UINT_LEAST32_TYPE__ unsigned int
#define __INT_LEAST32_MAX__ 2147483647
#define __UINT_LEAST32_MAX__ 4294967295U
#define __INT_LEAST32_WIDTH__ 32
#define __INT32_C(n) n
#define __UINT32_C(n) n##U
#define __INT64_MAX__ __INT64_C(9223372036854775807)
#define __UINT64_MAX__ __UINT64_C(18446744073709551615)
#define __INT_LEAST64_TYPE__ __INT64_TYPE__
#define __INT_LEAST64_MAX__ __INT64_MAX__
#define __UINT_LEAST64_TYPE__ __UINT64_TYPE__
#define __UINT_LEAST64_MAX__ __UINT64_MAX__
#define __INT_LEAST64_WIDTH__ 64
#define __INT_FAST64_TYPE__ __INT64_TYPE__
#define __INT_FAST64_MAX__ __INT64_MAX__
#define __UINT_FAST64_TYPE__ __UINT64_TYPE__
#define __UINT_FAST64_MAX__ __UINT64_MAX__
#define __INT_FAST64_WIDTH__ 64
#define __INTMAX_TYPE__ __INT64_TYPE__
#define __INTMAX_MAX__ __INT64_MAX__
#define __UINTMAX_TYPE__ __UINT64_TYPE__
#define __UINTMAX_MAX__ __UINT64_MAX__
#define __INTMAX_WIDTH__ 64
#define __INTMAX_C(n) __INT64_C(n)
#define __UINTMAX_C(n) __UINT64_C(n)
#define __INT_FAST16_TYPE__ __PTRDIFF_TYPE__
#define __UINT_FAST16_TYPE__ __SIZE_TYPE__
#define __INT_FAST16_MAX__ __PTRDIFF_MAX__
#define __UINT_FAST16_MAX__ __SIZE_MAX__
#define __INT_FAST16_WIDTH__ __LONG_WIDTH__
#define __INT_FAST32_TYPE__ __PTRDIFF_TYPE__
#define __UINT_FAST32_TYPE__ __SIZE_TYPE__
#define __INT_FAST32_MAX__ __PTRDIFF_MAX__
#define __UINT_FAST32_MAX__ __SIZE_MAX__
#define __INT_FAST32_WIDTH__ __LONG_WIDTH__
#define __INTPTR_MAX__ __PTRDIFF_MAX__
#define __UINTPTR_MAX__ __SIZE_MAX__
#define __INTPTR_WIDTH__ __LONG_WIDTH__
#define __SCHAR_WIDTH__ 8
#define __SHRT_WIDTH__ 16
#define __INT_WIDTH__ 32
#define __LONG_LONG_WIDTH__ 64
#define __WCHAR_WIDTH__ 32
#define __WINT_WIDTH__ 32
#define __SIG_ATOMIC_WIDTH__ 32
#define __SIZE_WIDTH__ __LONG_WIDTH__
#define __PTRDIFF_WIDTH__ __LONG_WIDTH__
#define __CHAR16_TYPE__ unsigned short
#define __CHAR32_TYPE__ unsigned int
#define __SIG_ATOMIC_TYPE__ int
#define __SIG_ATOMIC_MAX__ __INT_MAX__
#define __SIG_ATOMIC_MIN__ (-__INT_MAX__ - 1)
#define __WINT_MIN__ 0U
#define __WINT_MAX__ __UINT32_MAX__
#define __SIZEOF_WINT_T__ 4
#define __BIGGEST_ALIGNMENT__ 16
#define __FLOAT_WORD_ORDER__ __BYTE_ORDER__
#define __FINITE_MATH_ONLY__ 0
#define __FLT_RADIX__ 2
#define __DECIMAL_DIG__ 21
#define __STDC_ISO_10646__ 201706L
#define __STDC_IEC_559_COMPLEX__ 1
#define __gnu_linux__ 1
#define __linux 1
#define __unix 1
#define linux 1
#define unix 1
#define __STDC_IEC_60559_BFP__ 201404L
#define __STDC_IEC_60559_COMPLEX__ 201404L
#define __GCC_IEC_559 2
#define __GCC_IEC_559_COMPLEX 2
#define __GNUC_EXECUTION_CHARSET_NAME "UTF-8"
#define __GNUC_WIDE_EXECUTION_CHARSET_NAME "UTF-32LE"
#define __REGISTER_PREFIX__
#define __GCC_ATOMIC_BOOL_LOCK_FREE 2
#define __GCC_ATOMIC_CHAR_LOCK_FREE 2
#define __GCC_ATOMIC_CHAR16_T_LOCK_FREE 2
#define __GCC_ATOMIC_CHAR32_T_LOCK_FREE 2
#define __GCC_ATOMIC_WCHAR_T_LOCK_FREE 2
#define __GCC_ATOMIC_SHORT_LOCK_FREE 2
#define __GCC_ATOMIC_INT_LOCK_FREE 2
#define __GCC_ATOMIC_LONG_LOCK_FREE 2
#define __GCC_ATOMIC_LLONG_LOCK_FREE 2
#define __GCC_ATOMIC_POINTER_LOCK_FREE 2
#define __GCC_ATOMIC_TEST_AND_SET_TRUEVAL 1
#define __GCC_HAVE_SYNC_COMPARE_AND_SWAP_1 1
#define __GCC_HAVE_SYNC_COMPARE_AND_SWAP_2 1
#define __GCC_HAVE_SYNC_COMPARE_AND_SWAP_4 1
#define __GCC_HAVE_SYNC_COMPARE_AND_SWAP_8 1
#define __ATOMIC_RELAXED 0
#define __ATOMIC_CONSUME 1
#define __ATOMIC_ACQUIRE 2
#define __ATOMIC_RELEASE 3
#define __ATOMIC_ACQ_REL 4
#define __ATOMIC_SEQ_CST 5

#define __FLT_MANT_DIG__ 24
#define __FLT_DIG__ 6
#define __FLT_DECIMAL_DIG__ 9
#define __FLT_MIN_EXP__ (-125)
#define __FLT_MAX_EXP__ 128
#define __FLT_MIN_10_EXP__ (-37)
#define __FLT_MAX_10_EXP__ 38
#define __FLT_HAS_DENORM__ 1
#define __FLT_MAX__ 0x1.fffffep127f
#define __FLT_MIN__ 0x1p-126f
#define __FLT_DENORM_MIN__ 0x1p-149f
#define __FLT_EPSILON__ 0x1p-23f
#define __DBL_MANT_DIG__ 53
#define __DBL_DIG__ 15
#define __DBL_DECIMAL_DIG__ 17
#define __DBL_MIN_EXP__ (-1021)
#define __DBL_MAX_EXP__ 1024
#define __DBL_MIN_10_EXP__ (-307)
#define __DBL_MAX_10_EXP__ 308
#define __DBL_HAS_DENORM__ 1
#define __DBL_MAX__ 0x1.fffffffffffffp1023
#define __DBL_MIN__ 0x1p-1022
#define __DBL_DENORM_MIN__ 0x1p-1074
#define __DBL_EPSILON__ 0x1p-52
#define __LDBL_MANT_DIG__ 64
#define __LDBL_DIG__ 18
#define __LDBL_DECIMAL_DIG__ 21
#define __LDBL_MIN_EXP__ (-16381)
#define __LDBL_MAX_EXP__ 16384
#define __LDBL_MIN_10_EXP__ (-4931)
#define __LDBL_MAX_10_EXP__ 4932
#define __LDBL_HAS_DENORM__ 1
#define __LDBL_MAX__ 0x1.fffffffffffffffep16383L
#define __LDBL_MIN__ 0x1p-16382L
#define __LDBL_DENORM_MIN__ 0x1p-16445L
#define __LDBL_EPSILON__ 0x1p-63L
#define __FLT_HAS_INFINITY__ 1
#define __FLT_HAS_QUIET_NAN__ 1
#define __DBL_HAS_INFINITY__ 1
#define __DBL_HAS_QUIET_NAN__ 1
#define __LDBL_HAS_INFINITY__ 1
#define __LDBL_HAS_QUIET_NAN__ 1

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
