// expect: unsafe
int same(const int *a, const int *b) { return a == b; }
/*@ ensures \result == 0; */
int is_missing(const int *p) { return same(p, 0); }
int main(void) { assert(!is_missing(0)); }
