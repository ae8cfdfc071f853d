// expect: safe
#include <stdlib.h>
void f(int n) { if (n < 1 || n > 1000) return; int *a = malloc(n * sizeof *a); for (int i = 0; i < n; i++) a[i] = i; assert(a[n - 1] == n - 1); free(a); }
