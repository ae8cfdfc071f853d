// expect: safe
/*@ requires p == \null || \valid(p);
    requires \valid(p) ==> *p > 0;
    ensures \result >= 0; */
int get(int *p) { return p ? *p : 0; }
