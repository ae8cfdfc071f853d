#pragma once
#include <alloca.h>
#include <ilinva/numbers.h>

typedef __WCHAR_TYPE__ wchar_t;
typedef struct { int quot, rem; } div_t;
typedef struct { long quot, rem; } ldiv_t;
typedef struct { long long quot, rem; } lldiv_t;

#define LITTLE_ENDIAN __LITTLE_ENDIAN
#define BIG_ENDIAN __BIG_ENDIAN
#define PDP_ENDIAN __PDP_ENDIAN
#define BYTE_ORDER __BYTE_ORDER
#define FD_SETSIZE 1024

#define EXIT_SUCCESS 0
#define EXIT_FAILURE 1
#define RAND_MAX 2147483647
#define MB_CUR_MAX (__ilinva_longest_character())

size_t __ilinva_longest_character(void) {
  /* `MB_LEN_MAX` is 16. */
  if (__ilinva_has_locale()) return 1 + __ilinva_open() % 16;
  return 1;
}

__ILINVA_IS(allocate) void *malloc(size_t bytes);
__ILINVA_IS(allocate_zeroed) void *calloc(size_t count, size_t size);
void *aligned_alloc(size_t alignment, size_t bytes) { return __ilinva_allocate(bytes); }
int posix_memalign(void **block, size_t alignment, size_t bytes) {
  /* `EINVAL` is 22. */
  if (alignment < sizeof(void *) || (alignment & (alignment - 1)) != 0) return 22;
  *block = __ilinva_allocate(bytes);
  return 0;
}
void free(void *block) { __ilinva_free(block); }

/* The block always moves. No program can tell, since it may not use the old pointer. */
void *realloc(void *block, size_t bytes) {
  void *moved = __ilinva_allocate(bytes);
  if (block) {
    size_t old = __ilinva_block_length(block);
    __ilinva_copy(moved, block, old < bytes ? old : bytes);
    __ilinva_free(block);
    if (bytes == 0) return NULL;
  }
  return moved;
}

__ILINVA_IS(stop) void abort(void);
__ILINVA_IS(exit) void exit(int status);
__ILINVA_IS(exit) void _Exit(int status);
__ILINVA_IS(exit) void quick_exit(int status);
int atexit(void (*action)(void));
int at_quick_exit(void (*action)(void));

__ILINVA_IS(absolute) int abs(int x);
__ILINVA_IS(absolute) long labs(long x);
__ILINVA_IS(absolute) long long llabs(long long x);
div_t div(int a, int b) { return (div_t){a / b, a % b}; }
ldiv_t ldiv(long a, long b) { return (ldiv_t){a / b, a % b}; }
lldiv_t lldiv(long long a, long long b) { return (lldiv_t){a / b, a % b}; }

/*@ ensures 0 <= \result; */
__ILINVA_INPUT __ILINVA_PURE int rand(void);
/*@ ensures 0 <= \result <= RAND_MAX; */
__ILINVA_INPUT __ILINVA_PURE long random(void);
/*@ ensures 0 <= \result && \result < 1; */
__ILINVA_INPUT __ILINVA_PURE double drand48(void);
/* After a second seed, the numbers may repeat: they are no inputs then. */
void __ilinva_seed(void) {
  static _Bool is_seeded;
  if (is_seeded) __ilinva_open();
  is_seeded = 1;
}
void srand(unsigned seed) { __ilinva_seed(); }
void srandom(unsigned seed) { __ilinva_seed(); }
void srand48(long seed) { __ilinva_seed(); }

long strtol(const char *s, char **end, int base) {
  return __ilinva_signed(__ilinva_integer(s, end, base), __LONG_MAX__);
}
long long strtoll(const char *s, char **end, int base) {
  return __ilinva_signed(__ilinva_integer(s, end, base), __LONG_LONG_MAX__);
}
unsigned long strtoul(const char *s, char **end, int base) {
  return __ilinva_unsigned(__ilinva_integer(s, end, base), -1UL);
}
unsigned long long strtoull(const char *s, char **end, int base) {
  return __ilinva_unsigned(__ilinva_integer(s, end, base), -1ULL);
}
int atoi(const char *s) { return __ilinva_signed(__ilinva_integer(s, NULL, 10), __LONG_MAX__); }
long atol(const char *s) { return __ilinva_signed(__ilinva_integer(s, NULL, 10), __LONG_MAX__); }
long long atoll(const char *s) { return __ilinva_signed(__ilinva_integer(s, NULL, 10), __LONG_LONG_MAX__); }

double atof(const char *s) { return __ilinva_floating(s, NULL), __ilinva_any_double(); }
double strtod(const char *s, char **end) { return __ilinva_floating(s, end), __ilinva_any_double(); }
float strtof(const char *s, char **end) { return __ilinva_floating(s, end), __ilinva_any_double(); }
long double strtold(const char *s, char **end) { return __ilinva_floating(s, end), __ilinva_any_double(); }

/* The environment is not modelled. Once a variable has been found or set, no other is certain to be missing. */
_Bool __ilinva_has_variables(_Bool is_one_there) {
  static _Bool has_variables;
  return has_variables |= is_one_there;
}
/* Whether a string of the program has become a part of the environment. */
_Bool __ilinva_has_settings(_Bool is_one_given) {
  static _Bool has_settings;
  return has_settings |= is_one_given;
}
char *getenv(const char *name) {
  __ilinva_length(name);
  _Bool is_there = __ilinva_input();
  if (__ilinva_has_variables(is_there) && !is_there) __ilinva_open();
  if (!is_there) return NULL;
  return __ilinva_has_settings(0) ? __ilinva_expose(NULL) : __ilinva_text();
}
int system(const char *command) {
  if (command) __ilinva_length(command);
  return __ilinva_status();
}
int setenv(const char *name, const char *value, int overwrites) {
  __ilinva_length(name);
  __ilinva_length(value);
  __ilinva_has_variables(1);
  return __ilinva_status();
}
int putenv(char *setting) {
  __ilinva_length(setting);
  __ilinva_expose(setting);
  __ilinva_has_settings(1);
  __ilinva_has_variables(1);
  return __ilinva_status();
}
int unsetenv(const char *name) {
  __ilinva_length(name);
  __ilinva_open();
  return __ilinva_status();
}

/* It may call `compare` any number of times, with pointers to what is exposed. That function is then verified by itself. */
void __ilinva_compare_some(int (*compare)(const void *, const void *));

void qsort(void *base, size_t count, size_t size, int (*compare)(const void *, const void *)) {
  __ilinva_require(size == 0 || count <= __SIZE_MAX__ / size);
  __ilinva_expose(base);
  __ilinva_compare_some(compare);
  __ilinva_fill_open(base, count * size);
}
void *bsearch(const void *key, const void *base, size_t count, size_t size,
              int (*compare)(const void *, const void *)) {
  __ilinva_readable(base, count * size);
  __ilinva_expose(key);
  __ilinva_expose(base);
  __ilinva_compare_some(compare);
  size_t at = __ilinva_open();
  return at < count ? (void *)base + at * size : NULL;
}

int mblen(const char *s, size_t n);
int mbtowc(wchar_t *to, const char *s, size_t n);
int wctomb(char *s, wchar_t c);
size_t mbstowcs(wchar_t *to, const char *s, size_t n);
size_t wcstombs(char *to, const wchar_t *s, size_t n);

/*@ requires \valid(seed); assigns *seed; ensures 0 <= \result; */
int rand_r(unsigned *seed);
/*@ ensures 0 <= \result <= 2147483647; */
__ILINVA_INPUT __ILINVA_PURE long lrand48(void);
/*@ ensures -2147483648 <= \result <= 2147483647; */
__ILINVA_INPUT __ILINVA_PURE long mrand48(void);
int mkstemp(char *pattern);
char *mkdtemp(char *pattern);
