// expect: unsafe
void visit(int *p);
void f(int *p, int *q) { *q = 1; visit(p); assert(*q == 1); }
