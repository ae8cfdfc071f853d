// expect: unknown --timeout 2
/*@ requires \valid(p + (0 .. 1)); */
int pick(int *p, int *q, int first) { int *r = first ? p : q; return r[2]; }
