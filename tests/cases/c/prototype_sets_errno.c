// expect: unknown --timeout 2
#include <errno.h>
int attempt(void);
int main(void) { errno = 0; attempt(); assert(errno == 0); }
