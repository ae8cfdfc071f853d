#pragma once
#include <time.h>

typedef unsigned long thrd_t;
typedef unsigned tss_t;
typedef int (*thrd_start_t)(void *);
typedef void (*tss_dtor_t)(void *);
typedef struct { long __words[5]; } mtx_t;
typedef struct { long __words[6]; } cnd_t;
typedef struct { int __is_done; } once_flag;
enum { mtx_plain, mtx_recursive, mtx_timed };
enum { thrd_success, thrd_busy, thrd_error, thrd_nomem, thrd_timedout };

#define thread_local _Thread_local
#define ONCE_FLAG_INIT {0}
#define TSS_DTOR_ITERATIONS 4

__ILINVA_REFUSED("threads") int thrd_create(thrd_t *thread, thrd_start_t start, void *argument);
__ILINVA_REFUSED("threads") int thrd_join(thrd_t thread, int *result);
__ILINVA_REFUSED("threads") int thrd_detach(thrd_t thread);
__ILINVA_REFUSED("threads") int tss_create(tss_t *key, tss_dtor_t release);
__ILINVA_REFUSED("threads") void tss_delete(tss_t key);
__ILINVA_REFUSED("threads") void *tss_get(tss_t key);
__ILINVA_REFUSED("threads") int tss_set(tss_t key, void *value);
__ILINVA_IS(stop) void thrd_exit(int result);
__ILINVA_PURE thrd_t thrd_current(void);
__ILINVA_SIGN int thrd_equal(thrd_t a, thrd_t b) { return a == b; }
void thrd_yield(void) {}
int thrd_sleep(const struct timespec *wanted, struct timespec *left);

void call_once(once_flag *flag, void (*action)(void)) {
  if (flag->__is_done) return;
  flag->__is_done = 1;
  action();
}

int mtx_init(mtx_t *mutex, int kind);
int mtx_lock(mtx_t *mutex);
int mtx_timedlock(mtx_t *mutex, const struct timespec *until);
int mtx_trylock(mtx_t *mutex);
int mtx_unlock(mtx_t *mutex);
void mtx_destroy(mtx_t *mutex);
int cnd_init(cnd_t *condition);
int cnd_signal(cnd_t *condition);
int cnd_broadcast(cnd_t *condition);
int cnd_wait(cnd_t *condition, mtx_t *mutex);
int cnd_timedwait(cnd_t *condition, mtx_t *mutex, const struct timespec *until);
void cnd_destroy(cnd_t *condition);
