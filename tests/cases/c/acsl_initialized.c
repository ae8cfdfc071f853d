// expect: safe
/*@ requires \valid(p) && \initialized(p); assigns \nothing; */ int get(int *p);
int use(int c) { int x; if (c || !c) x = 1; return get(&x); }
