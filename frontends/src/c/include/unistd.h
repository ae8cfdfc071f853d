#pragma once

#if defined __LP64__ && __has_include_next(<unistd.h>)
#include_next <unistd.h>
#else
#include <ilinva/posix.h>
#include <sys/types.h>
#define STDIN_FILENO 0
#define STDOUT_FILENO 1
#define STDERR_FILENO 2
#endif
