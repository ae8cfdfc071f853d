#pragma once
#include <ilinva/core.h>

typedef struct _IO_FILE { int __state; long __rest[sizeof(long) == 8 ? 26 : 36]; } FILE;
typedef struct { long __position, __state; } fpos_t;
typedef __PTRDIFF_TYPE__ ssize_t;
typedef long off_t;
typedef __builtin_va_list va_list;

#define EOF (-1)
#define BUFSIZ 8192
#define FILENAME_MAX 4096
#define FOPEN_MAX 16
#define L_tmpnam 20
#define TMP_MAX 238328
#define SEEK_SET 0
#define SEEK_CUR 1
#define SEEK_END 2
#define _IOFBF 0
#define _IOLBF 1
#define _IONBF 2

FILE __ilinva_streams[3];
FILE *const stdin = __ilinva_streams, *const stdout = __ilinva_streams + 1, *const stderr = __ilinva_streams + 2;
#define stdin stdin
#define stdout stdout
#define stderr stderr

/* The contract of a function that only uses an open stream. */
#define __ILINVA_ON_STREAM /*@ requires \valid_read(stream); */ __ILINVA_PURE

void __ilinva_use(FILE *stream) {
  (void)stream->__state;
  __ilinva_disturb();
}
__ILINVA_IS(allocate_stream) void *__ilinva_allocate_stream(size_t bytes);
__ILINVA_IS(free_stream) void __ilinva_free_stream(void *stream);
FILE *__ilinva_open_stream(const char *mode) {
  if (mode) __ilinva_length(mode);
  __ilinva_disturb();
  return __ilinva_input() ? __ilinva_allocate_stream(sizeof(FILE)) : NULL;
}
FILE *fopen(const char *path, const char *mode) {
  __ilinva_length(path);
  (void)*mode;
  return __ilinva_open_stream(mode);
}
FILE *fdopen(int file, const char *mode) { return (void)*mode, __ilinva_open_stream(mode); }
FILE *tmpfile(void) { return __ilinva_open_stream(NULL); }
FILE *freopen(const char *path, const char *mode, FILE *stream) {
  if (path) __ilinva_length(path);
  __ilinva_length(mode);
  __ilinva_use(stream);
  return __ilinva_input() ? stream : NULL;
}
int fclose(FILE *stream) {
  __ilinva_use(stream);
  if (stream != stdin && stream != stdout && stream != stderr) __ilinva_free_stream(stream);
  return __ilinva_input() ? 0 : EOF;
}

/* These stand last in their callers, whose results they give. They leave a run exact if that is not used. */
/*@ ensures EOF <= \result; */
__ILINVA_PURE int __ilinva_written(void);
/*@ ensures \result <= count; */
__ILINVA_PURE size_t __ilinva_written_of(size_t count);

/*@ requires stream == \null || \valid_read(stream); */
__ILINVA_PURE int fflush(FILE *stream);
__ILINVA_IS(trust_buffer) void __ilinva_trust_buffer(void);
void __ilinva_lend(char *buffer, size_t size) {
  __ilinva_fill_open(buffer, size);
  __ilinva_trust_buffer();
}
void setbuf(FILE *stream, char *buffer) {
  __ilinva_use(stream);
  if (buffer) __ilinva_lend(buffer, BUFSIZ);
}
int setvbuf(FILE *stream, char *buffer, int mode, size_t size) {
  __ilinva_use(stream);
  if (buffer) __ilinva_lend(buffer, size);
  return __ilinva_status();
}
__ILINVA_ON_STREAM int fseek(FILE *stream, long offset, int origin);
/*@ requires \valid_read(stream) && \valid_read(position); */
__ILINVA_PURE int fsetpos(FILE *stream, const fpos_t *position);
/*@ requires \valid_read(stream) && \valid(position); assigns *position; */
int fgetpos(FILE *stream, fpos_t *position);
/*@ requires \valid_read(stream); ensures -1 <= \result; */
__ILINVA_PURE long ftell(FILE *stream);
__ILINVA_ON_STREAM void rewind(FILE *stream);
__ILINVA_ON_STREAM void clearerr(FILE *stream);
__ILINVA_ON_STREAM int feof(FILE *stream);
__ILINVA_ON_STREAM int ferror(FILE *stream);
__ILINVA_ON_STREAM int fileno(FILE *stream);
int remove(const char *path) {
  __ilinva_length(path);
  return __ilinva_status();
}
int rename(const char *from, const char *to) {
  __ilinva_length(from);
  __ilinva_length(to);
  return __ilinva_status();
}
char *tmpnam(char *buffer);

/*@ ensures EOF <= \result <= 255; */
__ILINVA_INPUT __ILINVA_PURE int getchar(void);
/*@ requires \valid_read(stream); ensures EOF <= \result <= 255; */
__ILINVA_INPUT __ILINVA_PURE int getc(FILE *stream);
/*@ requires \valid_read(stream); ensures EOF <= \result <= 255; */
__ILINVA_INPUT __ILINVA_PURE int fgetc(FILE *stream);
/* What is read next is then no input, so no later failure is certain. */
int ungetc(int c, FILE *stream) {
  __ilinva_use(stream);
  return __ilinva_open() || c == EOF ? EOF : (unsigned char)c;
}

/* Reads from `least` to `most` characters, of which only the last may end a line, and a zero. */
size_t __ilinva_line(char *s, size_t least, size_t most) {
  size_t length = __ilinva_input();
  __ilinva_assume(least <= length && length <= most);
  __ilinva_fill_input(s, length);
  //@ admit \forall integer k; 0 <= k < length - 1 ==> s[k] != '\n';
  s[length] = 0;
  return length;
}
char *fgets(char *s, int size, FILE *stream) {
  __ilinva_use(stream);
  if (size <= 0 || !__ilinva_input()) return NULL;
  __ilinva_line(s, size > 1, size - 1);
  return s;
}
char *gets(char *s) {
  __ilinva_disturb();
  if (!__ilinva_input()) return NULL;
  size_t length = __ilinva_line(s, 0, __PTRDIFF_MAX__);
  __ilinva_assume(length == 0 || s[length - 1] != '\n');
  return s;
}
ssize_t getline(char **line, size_t *size, FILE *stream) {
  __ilinva_use(stream);
  size_t needed = __ilinva_open();
  __ilinva_assume(1 < needed && needed <= __PTRDIFF_MAX__);
  if (!*line || *size < needed) {
    __ilinva_free(*line);
    *line = __ilinva_allocate(needed);
    *size = needed;
  }
  return __ilinva_input() ? __ilinva_line(*line, 1, needed - 1) : -1;
}
size_t fread(void *to, size_t size, size_t count, FILE *stream) {
  __ilinva_use(stream);
  size_t done = __ilinva_input();
  __ilinva_assume(done <= count && (size > 0 || done == 0));
  /* The input may end inside an element. */
  if (done < count && size > 1 && __ilinva_input()) __ilinva_fill_input(to, (done + 1) * size);
  __ilinva_fill_input(to, done * size);
  return done;
}

/*@ ensures \result == EOF || \result == (unsigned char)c; */
__ILINVA_PURE int putchar(int c);
/*@ requires \valid_read(stream); ensures \result == EOF || \result == (unsigned char)c; */
__ILINVA_PURE int putc(int c, FILE *stream);
/*@ requires \valid_read(stream); ensures \result == EOF || \result == (unsigned char)c; */
__ILINVA_PURE int fputc(int c, FILE *stream);

int puts(const char *s) {
  __ilinva_length(s);
  return __ilinva_written();
}
int fputs(const char *s, FILE *stream) {
  __ilinva_use(stream);
  __ilinva_length(s);
  return __ilinva_written();
}
void perror(const char *s) {
  if (s) __ilinva_length(s);
}
size_t fwrite(const void *from, size_t size, size_t count, FILE *stream) {
  __ilinva_use(stream);
  __ilinva_readable(from, size * count);
  return __ilinva_written_of(count);
}

size_t __ilinva_print_string(const char *s, int precision) {
  return precision < 0 ? __ilinva_length(s) : __ilinva_length_within(s, precision);
}
__ILINVA_PURE int __ilinva_print(size_t least, size_t most);
__ILINVA_ON_STREAM int __ilinva_print_to(FILE *stream, size_t least, size_t most);
int __ilinva_print_within(char *s, size_t size, size_t least, size_t most) {
  size_t length = least;
  if (least < most) {
    length = __ilinva_open();
    __ilinva_assume(least <= length && length <= most);
  }
  if (size > 0) {
    size_t kept = length < size ? length : size - 1;
    s[kept] = 0;
    __ilinva_fill_open(s, kept);
  }
  return length;
}
int __ilinva_print_into(char *s, size_t least, size_t most) {
  return __ilinva_print_within(s, __SIZE_MAX__, least, most);
}

#define __ILINVA_PRINTS(whole) __attribute__((ilinva_prints(whole, __ilinva_print_string)))
__ILINVA_PRINTS(__ilinva_print) int printf(const char *format, ...);
__ILINVA_PRINTS(__ilinva_print_to) int fprintf(FILE *stream, const char *format, ...);
__ILINVA_PRINTS(__ilinva_print_into) int sprintf(char *s, const char *format, ...);
__ILINVA_PRINTS(__ilinva_print_within) int snprintf(char *s, size_t size, const char *format, ...);
int vprintf(const char *format, va_list arguments);
int vfprintf(FILE *stream, const char *format, va_list arguments);
__ILINVA_IS(trust_format) void __ilinva_trust_format(void);
int vsprintf(char *s, const char *format, va_list arguments) {
  __ilinva_length(format);
  __ilinva_trust_format();
  return __ilinva_print_into(s, 0, __INT_MAX__);
}
int vsnprintf(char *s, size_t size, const char *format, va_list arguments) {
  __ilinva_length(format);
  __ilinva_trust_format();
  return __ilinva_print_within(s, size, 0, __INT_MAX__);
}

void __ilinva_scan_string(char *s, size_t width) {
  size_t length = __ilinva_input();
  __ilinva_assume(1 <= length && length <= width);
  __ilinva_fill_input(s, length);
  //@ admit \forall integer k; 0 <= k < length ==> !__ILINVA_BLANK(s[k]);
  s[length] = 0;
}
/*@ ensures EOF <= \result <= count; */
__ILINVA_INPUT __ILINVA_PURE int __ilinva_scan(int count);
/*@ requires \valid_read(stream); ensures EOF <= \result <= count; */
__ILINVA_INPUT __ILINVA_PURE int __ilinva_scan_from(FILE *stream, int count);
int __ilinva_scan_text(const char *s, int count) {
  __ilinva_disturb();
  __ilinva_length(s);
  int done = __ilinva_open();
  __ilinva_assume(EOF <= done && done <= count);
  return done;
}

#define __ILINVA_SCANS(whole) __attribute__((ilinva_scans(whole, __ilinva_scan_string)))
__ILINVA_SCANS(__ilinva_scan) int scanf(const char *format, ...);
__ILINVA_SCANS(__ilinva_scan) int __isoc99_scanf(const char *format, ...);
__ILINVA_SCANS(__ilinva_scan_from) int fscanf(FILE *stream, const char *format, ...);
__ILINVA_SCANS(__ilinva_scan_text) int sscanf(const char *s, const char *format, ...);
int vscanf(const char *format, va_list arguments);
int vfscanf(FILE *stream, const char *format, va_list arguments);
int vsscanf(const char *s, const char *format, va_list arguments);

#define getchar_unlocked getchar
#define getc_unlocked getc
#define putchar_unlocked putchar
#define putc_unlocked putc
int dprintf(int descriptor, const char *format, ...);
__ILINVA_REFUSED("streams in memory") FILE *fmemopen(void *buffer, size_t size, const char *mode);
__ILINVA_REFUSED("streams in memory") FILE *open_memstream(char **buffer, size_t *size);
