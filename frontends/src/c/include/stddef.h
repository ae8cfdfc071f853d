#pragma once
#include <ilinva/core.h>

typedef __PTRDIFF_TYPE__ ptrdiff_t;
typedef __WCHAR_TYPE__ wchar_t;
typedef struct { _Alignas(16) long long __integer; _Alignas(16) long double __real; } max_align_t;
#define offsetof(type, member) __builtin_offsetof(type, member)
