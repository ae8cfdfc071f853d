// expect: unsafe
#include <stdlib.h>
struct V{int n; int d[4];};
int main(){ struct V*p=malloc(8); L: ; /*@ assert \fresh{L,Here}(p,8); */ }
