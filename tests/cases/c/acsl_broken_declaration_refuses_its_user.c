// expect: error
/*@ predicate bad(integer x) = x ` 1; */
/*@ requires bad(n); */
int next(int n) { return n + 1; }
