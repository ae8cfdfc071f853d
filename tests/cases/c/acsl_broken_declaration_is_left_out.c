// expect: safe
/*@ lemma odd: \forall integer x; x +* 1; predicate natural(integer x) = x >= 0; predicate bad(integer x) = x ` 1; */
/*@ requires natural(n); ensures \result > 0; */
int next(int n) { return n + 1; }
