// expect: safe
void set(int *restrict a, int *b) { *a = 1; *b = 2; assert(*a == 1); }
