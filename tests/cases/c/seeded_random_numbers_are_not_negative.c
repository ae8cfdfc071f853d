// expect: safe
#include <stdlib.h>
int main(void) { unsigned seed = 3; int faces[6] = {0}; faces[rand_r(&seed) % 6] = 1; faces[lrand48() % 6] = 2; return 0; }
