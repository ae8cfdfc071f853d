// expect: error
#include <assert.h>
#include <stdlib.h>

static void finish(void) { assert(0); }
static void (*hook)(void) __attribute__((used, section(".fini_array.00200"))) = finish;
int main(void) { return 0; }
