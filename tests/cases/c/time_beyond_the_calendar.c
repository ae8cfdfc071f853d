// expect: unsafe
#include <time.h>
int year(time_t when) { return gmtime(&when)->tm_year; }
