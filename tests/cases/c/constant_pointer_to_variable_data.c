// expect: unsafe
void load(int *const into);
int main(void) { int x = 0; load(&x); assert(x == 0); }
