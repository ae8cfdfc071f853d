// expect: safe
#include <stdarg.h>
static int second(int count, ...) { va_list list; va_start(list, count); va_arg(list, int); int x = va_arg(list, int); va_end(list); return x; }
int main(void) { assert(second(2, 5, 6) == 6); }
