#pragma once
#include <ilinva/core.h>

typedef long time_t, clock_t;
typedef int clockid_t;
struct timespec { time_t tv_sec; long tv_nsec; };
struct tm {
  int tm_sec, tm_min, tm_hour, tm_mday, tm_mon, tm_year, tm_wday, tm_yday, tm_isdst;
  long tm_gmtoff;
  const char *tm_zone;
};

#define CLOCKS_PER_SEC 1000000L
#define TIME_UTC 1
#define CLOCK_REALTIME 0
#define CLOCK_MONOTONIC 1
#define CLOCK_PROCESS_CPUTIME_ID 2
#define CLOCK_THREAD_CPUTIME_ID 3
#define CLOCK_MONOTONIC_RAW 4
#define CLOCK_REALTIME_COARSE 5
#define CLOCK_MONOTONIC_COARSE 6
#define CLOCK_BOOTTIME 7
#define TIMER_ABSTIME 1

/*@ requires copy == \null || \valid(copy);
    assigns *copy;
    ensures 0 <= \result <= 0xffffffffff && (copy != \null ==> *copy == \result); */
__ILINVA_INPUT time_t time(time_t *copy);
/* It is no input, since it never goes back. */
/*@ ensures 0 <= \result; */
__ILINVA_PURE clock_t clock(void);
double difftime(time_t end, time_t start) { return (double)end - (double)start; }

/*@ requires \valid(now); assigns *now;
    ensures \result == (base == TIME_UTC ? base : 0);
    ensures \result != 0 ==> 0 <= now->tv_sec && 0 <= now->tv_nsec < 1000000000; */
int timespec_get(struct timespec *now, int base);
/*@ requires \valid(now); assigns *now;
    ensures CLOCK_REALTIME <= clock <= CLOCK_BOOTTIME ==> \result == 0;
    ensures \result == 0 ==> 0 <= now->tv_sec && 0 <= now->tv_nsec < 1000000000; */
int clock_gettime(clockid_t clock, struct timespec *now);
int nanosleep(const struct timespec *wanted, struct timespec *left);

/*@ requires \valid(parts); assigns *parts; */
time_t mktime(struct tm *parts);
/*@ requires \valid(parts); assigns *parts;
    ensures 0 <= parts->tm_sec <= 60 && 0 <= parts->tm_min < 60 && 0 <= parts->tm_hour < 24;
    ensures 1 <= parts->tm_mday <= 31 && 0 <= parts->tm_mon < 12;
    ensures 0 <= parts->tm_wday < 7 && 0 <= parts->tm_yday <= 365;
    ensures -30000000000 <= when <= 253402000000 ==> 1000 <= parts->tm_year + 1900 <= 9999;
    ensures when <= 60000000000000000 ==> parts->tm_year <= 2000000000; */
void __ilinva_split_time(time_t when, struct tm *parts);
/* The year must fit an `int`. Where that ends exactly depends on the time zone. */
struct tm *__ilinva_calendar(time_t when, struct tm *parts) {
  long long seconds = when;
  if (seconds > 67768036100000000 || seconds < -67768040500000000) {
    __ilinva_disturb();
    if (seconds > 67768036200000000 || seconds < -67768040700000000 || __ilinva_open()) return NULL;
  }
  __ilinva_split_time(when, parts);
  return parts;
}
struct tm *__ilinva_shared_parts(time_t when) {
  static struct tm parts;
  return __ilinva_calendar(when, &parts);
}
struct tm *gmtime(const time_t *when) { return __ilinva_shared_parts(*when); }
struct tm *localtime(const time_t *when) { return __ilinva_shared_parts(*when); }
struct tm *gmtime_r(const time_t *when, struct tm *parts) { return __ilinva_calendar(*when, parts); }
struct tm *localtime_r(const time_t *when, struct tm *parts) { return __ilinva_calendar(*when, parts); }
char *__ilinva_date(const struct tm *parts) {
  /* As in glibc, there is room for any numbers. */
  static char text[114];
  if (!parts) return NULL;
  if (parts->tm_year > __INT_MAX__ - 1900) return __ilinva_disturb(), NULL;

  _Bool is_usual = -900 <= parts->tm_year && parts->tm_year <= 8099 && (unsigned)parts->tm_mday < 100 &&
                   (unsigned)parts->tm_hour < 100 && (unsigned)parts->tm_min < 100 && (unsigned)parts->tm_sec < 100;
  __ilinva_fill_open(text, sizeof text);
  text[is_usual ? 25 : sizeof text - 1] = 0;
  return text;
}
char *asctime(const struct tm *parts) { return (void)parts->tm_sec, __ilinva_date(parts); }
char *ctime(const time_t *when) { return __ilinva_date(__ilinva_shared_parts(*when)); }

size_t strftime(char *s, size_t size, const char *format, const struct tm *parts) {
  (void)parts->tm_sec;
  __ilinva_length(format);
  size_t length = __ilinva_open();
  if (length >= size) return __ilinva_fill_open(s, size), 0;
  __ilinva_fill_open(s, length);
  s[length] = 0;
  return length;
}
