// expect: unsafe
/*@ admit requires n > 0; ensures \result > 0; admit ensures \result < 10; assigns \nothing; */
int same(int n) { return n; }
int caller(int n) { int r = same(n); /*@ assert r < 10; */ /*@ assert r > 1; */ }
