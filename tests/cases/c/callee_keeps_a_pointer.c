// expect: unsafe
void watch(int *p);
void tick(void);
int main(void) { int x; watch(&x); x = 0; tick(); assert(x == 0); }
