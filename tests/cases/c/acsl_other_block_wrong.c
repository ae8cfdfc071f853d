// expect: unsafe
/*@ requires \valid(p + (0 .. 1)) && \valid(q) && \base_addr(p) == \base_addr(q); ensures p[1] == 1; */
void two(int *p, int *q) { p[1] = 1; *q = 2; }
