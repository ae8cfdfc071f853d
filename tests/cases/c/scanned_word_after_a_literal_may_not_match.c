// expect: unsafe
#include <stdio.h>
int main(void) { char word[8]; assert(scanf("to %7s", word) != 0); }
