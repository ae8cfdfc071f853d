// expect: safe
#include <stdio.h>
int main(void) { int seen[256] = {0}, c = getchar(); if (c != EOF) seen[c] = 1; }
