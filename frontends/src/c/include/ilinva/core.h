/* The operations from which the other headers are built. */
#pragma once
#include <ilinva/platform.h>

typedef __SIZE_TYPE__ size_t;
#define NULL ((void *)0)

#define __ILINVA_EXACT __attribute__((ilinva_exact, pure))
#define __ILINVA_INPUT __attribute__((ilinva_input))
#define __ILINVA_PURE __attribute__((pure))
#define __ILINVA_SIGN __attribute__((ilinva_sign))
#define __ILINVA_IS(name) __attribute__((ilinva_intrinsic(#name)))
#define __ILINVA_REFUSED(what) __attribute__((ilinva_unsupported(what)))

__ILINVA_IS(assert) void __ilinva_assert(_Bool holds);
__ILINVA_IS(assume) void __ilinva_assume(_Bool holds);
/* A `bounds` check. */
__ILINVA_IS(require) void __ilinva_require(_Bool holds);
/* Any number: one that is an input, and one that stands for what is not modelled. */
__ILINVA_IS(input) size_t __ilinva_input(void);
__ILINVA_IS(open) size_t __ilinva_open(void);

/* Whether the program may leave the "C" locale. If not, an `if` on it without `else` gives no code. */
__ILINVA_IS(has_locale) _Bool __ilinva_has_locale(void);

__ILINVA_IS(allocate) void *__ilinva_allocate(size_t bytes);
__ILINVA_IS(allocate_zeroed) void *__ilinva_allocate_zeroed(size_t count, size_t size);
__ILINVA_IS(free) void __ilinva_free(void *block);
__ILINVA_IS(block_length) size_t __ilinva_block_length(void *block);
__ILINVA_IS(copy) void __ilinva_copy(void *to, const void *from, size_t bytes);
__ILINVA_IS(fill) void __ilinva_fill(void *to, unsigned char byte, size_t bytes);
__ILINVA_IS(fill_input) void __ilinva_fill_input(void *to, size_t bytes);
__ILINVA_IS(fill_open) void __ilinva_fill_open(void *to, size_t bytes);
__ILINVA_IS(readable) void __ilinva_readable(const void *start, size_t bytes);
__ILINVA_IS(writable) void __ilinva_writable(void *start, size_t bytes);
__ILINVA_IS(disjoint) void __ilinva_disjoint(const void *left, size_t left_bytes, const void *right, size_t right_bytes);

#define __ILINVA_BLANK(c) ((c) == ' ' || (9 <= (c) && (c) <= 13))

/* The first position at which `stops` holds, and `goes_on` does not. Both must be formulas in `k`. Every scan stops
   at the end of its object, so that there is such a position; its caller then reads there, and fails. */
#define __ILINVA_FIRST(goes_on) \
  /*@ ensures \let k = \result; !(goes_on); \
      ensures \forall integer k; 0 <= k < \result ==> goes_on; */ __ILINVA_EXACT

__ILINVA_FIRST(\valid_read(s + k) && s[k] != 0)
size_t __ilinva_end(const char *s);

__ILINVA_FIRST(k < limit && \valid_read(s + k) && s[k] != 0)
size_t __ilinva_end_within(const char *s, size_t limit);

size_t __ilinva_length(const char *s) {
  size_t length = __ilinva_end(s);
  (void)s[length];
  return length;
}

size_t __ilinva_length_within(const char *s, size_t limit) {
  size_t length = __ilinva_end_within(s, limit);
  if (length < limit) (void)s[length];
  return length;
}

/* Like every function of the library that has no body, it may set `errno`. */
__ILINVA_PURE void __ilinva_disturb(void);

/* A result that is not modelled. As the last step of its caller, it leaves a run exact if that is not used. */
__ILINVA_PURE int __ilinva_status(void);

/* A string that the library owns. Nothing is known of its text. */
__ILINVA_PURE char *__ilinva_text(void);

/* From now on, pointers that come from unseen code may point to all that `shown` leads to. The result is one of them. */
__ILINVA_PURE char *__ilinva_expose(const void *shown);
