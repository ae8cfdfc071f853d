// expect: unsafe
#include <string.h>
int main(void) { char *rest = "key=value"; strsep(&rest, "="); }
