// expect: safe
#include <stdio.h>
int main(void) { char word[8]; assert(scanf("%7s", word) != 0); }
