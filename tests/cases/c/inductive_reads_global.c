// expect: unknown --timeout 1
int limit;
/*@ inductive small(integer n) { case under: \forall integer n; n < limit ==> small(n); } */
/*@ requires small(1); ensures small(1); */
void lower(void) { limit = 0; }
