#pragma once
#include <ilinva/core.h>

__ILINVA_IS(alloca) void *alloca(size_t bytes);
