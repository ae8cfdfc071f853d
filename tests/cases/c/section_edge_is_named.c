// expect: error
#include <assert.h>
#include <stdlib.h>

int entry __attribute__((section("entries"))) = 3;
extern int __stop_entries[];
int main(void) { __stop_entries[-1] = 0; assert(entry == 3); }
