// expect: unsafe
void watch(int *p);
void tick(void);
/*@ requires \valid(p); ensures *p == 0; */
void reset(int *p) { *p = 0; tick(); }
int main(void) { int x = 1; watch(&x); reset(&x); assert(x == 0); }
