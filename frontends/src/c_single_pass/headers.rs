//! The standard headers, as far as verification needs them.

/// What every file starts with. `__SIZEOF_LONG__` is defined before it.
pub(super) const PREDEFINED: &str = "#define __STDC__ 1
#define __STDC_HOSTED__ 1
#define __STDC_VERSION__ 201112L
#define __ILINVA__ 1
#define __FILE__ \"\"
#define __DATE__ \"\"
#define __TIME__ \"\"
#define __CHAR_BIT__ 8
#define __SIZEOF_INT__ 4
#define __SIZEOF_POINTER__ __SIZEOF_LONG__
#define _Pragma(text)
#if __SIZEOF_LONG__ == 8
#define __LP64__ 1
#define __LONG_MAX__ 9223372036854775807L
#else
#define __ILP32__ 1
#define __LONG_MAX__ 2147483647L
#endif
";

const HEADERS: [(&str, &str); 17] = [
    ("assert.h", "#undef assert\n#ifdef NDEBUG\n#define assert(condition) ((void)0)\n#endif\n"),
    ("stdbool.h", "#define bool _Bool\n#define true 1\n#define false 0\n"),
    ("stddef.h", "#define NULL ((void *)0)\ntypedef unsigned long size_t; typedef long ptrdiff_t; typedef int wchar_t;\n"),
    (
        "limits.h",
        "#define CHAR_BIT 8\n#define SCHAR_MIN (-128)\n#define SCHAR_MAX 127\n#define UCHAR_MAX 255
#define CHAR_MIN (-128)\n#define CHAR_MAX 127\n#define SHRT_MIN (-32768)\n#define SHRT_MAX 32767\n#define USHRT_MAX 65535
#define INT_MIN (-2147483647 - 1)\n#define INT_MAX 2147483647\n#define UINT_MAX 4294967295U
#define LONG_MIN (-__LONG_MAX__ - 1)\n#define LONG_MAX __LONG_MAX__\n#define ULONG_MAX (2UL * __LONG_MAX__ + 1)
#define LLONG_MIN (-LLONG_MAX - 1)\n#define LLONG_MAX 9223372036854775807LL\n#define ULLONG_MAX 18446744073709551615ULL\n",
    ),
    (
        "stdint.h",
        "#define __WIDTH(n, type) typedef signed type int##n##_t, int_least##n##_t; typedef unsigned type uint##n##_t, uint_least##n##_t;
__WIDTH(8, char) __WIDTH(16, short) __WIDTH(32, int) __WIDTH(64, long long)
typedef long intptr_t; typedef unsigned long uintptr_t; typedef long long intmax_t; typedef unsigned long long uintmax_t;
#define INT8_MIN (-128)\n#define INT8_MAX 127\n#define UINT8_MAX 255
#define INT16_MIN (-32768)\n#define INT16_MAX 32767\n#define UINT16_MAX 65535
#define INT32_MIN (-2147483647 - 1)\n#define INT32_MAX 2147483647\n#define UINT32_MAX 4294967295U
#define INT64_MIN (-INT64_MAX - 1)\n#define INT64_MAX 9223372036854775807LL\n#define UINT64_MAX 18446744073709551615ULL
#define SIZE_MAX (2UL * __LONG_MAX__ + 1)
#define INT32_C(n) n\n#define UINT32_C(n) n##U\n#define INT64_C(n) n##LL\n#define UINT64_C(n) n##ULL\n",
    ),
    ("inttypes.h", "#include <stdint.h>\n#define PRId32 \"d\"\n#define PRIu32 \"u\"\n#define PRId64 \"lld\"\n#define PRIu64 \"llu\"\n"),
    (
        "stdlib.h",
        "#include <stddef.h>\n#define EXIT_SUCCESS 0\n#define EXIT_FAILURE 1\n#define RAND_MAX 2147483647
void *malloc(size_t); void *calloc(size_t, size_t); void free(void *); int rand(void); void srand(unsigned);
int abs(int); long labs(long); long long llabs(long long); int atoi(const char *); long atol(const char *);
double atof(const char *); long strtol(const char *, char **, int); void *realloc(void *, size_t);\n",
    ),
    ("alloca.h", "#include <stddef.h>\nvoid *alloca(size_t);\n"),
    (
        "stdio.h",
        "#include <stddef.h>\n#define EOF (-1)\ntypedef struct _IO_FILE FILE; extern FILE *stdin, *stdout, *stderr;
int printf(const char *, ...); int fprintf(FILE *, const char *, ...); int sprintf(char *, const char *, ...);
int snprintf(char *, size_t, const char *, ...); int scanf(const char *, ...); int puts(const char *); int putchar(int);
int getchar(void); int fflush(FILE *); FILE *fopen(const char *, const char *); int fclose(FILE *); int fgetc(FILE *);\n",
    ),
    (
        "string.h",
        "#include <stddef.h>\nvoid *memset(void *, int, size_t); void *memcpy(void *, const void *, size_t);
void *memmove(void *, const void *, size_t); int memcmp(const void *, const void *, size_t); size_t strlen(const char *);
int strcmp(const char *, const char *); int strncmp(const char *, const char *, size_t); char *strcpy(char *, const char *);
char *strncpy(char *, const char *, size_t); char *strcat(char *, const char *); char *strchr(const char *, int);\n",
    ),
    (
        "math.h",
        "#define M_PI 3.14159265358979323846\ndouble sqrt(double); double fabs(double); double pow(double, double);
double floor(double); double ceil(double); double round(double); double exp(double); double log(double); double sin(double);
double cos(double); double tan(double); double fmod(double, double); float sqrtf(float); float fabsf(float); int isnan(double);\n",
    ),
    (
        "ctype.h",
        "int isdigit(int); int isalpha(int); int isalnum(int); int isspace(int);
int isupper(int); int islower(int); int toupper(int); int tolower(int);\n",
    ),
    (
        "float.h",
        "#define FLT_MAX 0x1.fffffep127f\n#define FLT_MIN 0x1p-126f\n#define FLT_EPSILON 0x1p-23f
#define DBL_MAX 0x1.fffffffffffffp1023\n#define DBL_MIN 0x1p-1022\n#define DBL_EPSILON 0x1p-52\n",
    ),
    ("errno.h", "extern int errno;\n#define EINVAL 22\n#define EDOM 33\n#define ERANGE 34\n"),
    ("time.h", "#include <stddef.h>\ntypedef long time_t, clock_t; time_t time(time_t *); clock_t clock(void);\n"),
    ("sys/types.h", "#include <stddef.h>\ntypedef long ssize_t, off_t;\n"),
    ("unistd.h", "#include <sys/types.h>\nunsigned sleep(unsigned);\n"),
];

pub(super) fn header(name: &str) -> Option<&'static str> {
    HEADERS.iter().find(|it| it.0 == name).map(|it| it.1)
}

/// Whether the standard fixes what this function does. Letting it do anything is then only an approximation.
pub(super) fn is_library_function(name: &str) -> bool {
    let inputs = ["rand", "scanf", "getchar", "fgetc", "time", "clock"];
    let declares = |text: &str| {
        [' ', '*']
            .iter()
            .any(|before| text.contains(&format!("{before}{name}(")))
    };
    !inputs.contains(&name)
        && (name.starts_with("__builtin_") || HEADERS.iter().any(|it| declares(it.1)))
}
