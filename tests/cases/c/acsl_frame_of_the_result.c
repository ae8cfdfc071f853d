// expect: safe
/*@ requires \valid(p); assigns *\result; ensures \result == p; */
int *zeroed(int *p) { *p = 0; return p; }
