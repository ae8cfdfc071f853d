// expect: unsafe
/*@ requires \valid(p);
    behavior pair: assumes \valid(p + 1); ensures \result == 2; */
int count(int *p) { return 1; }
