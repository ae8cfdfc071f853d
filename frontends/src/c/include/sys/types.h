#pragma once

#if defined __LP64__ && __has_include_next(<sys/types.h>)
#include_next <sys/types.h>
#else
#include <stddef.h>
typedef __PTRDIFF_TYPE__ ssize_t;
typedef long off_t, time_t;
typedef int pid_t;
typedef unsigned mode_t, uid_t, gid_t;
#endif
