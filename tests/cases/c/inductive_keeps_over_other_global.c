// expect: safe
int limit, calls;
/*@ inductive small(integer n) { case under: \forall integer n; n < limit ==> small(n); } */
/*@ requires small(1); ensures small(1); */
void reset(void) { calls = 0; }
