// expect: unsafe
#include <assert.h>
#include <stdio.h>

int main(void) { return fsetpos(stdin, NULL); }
