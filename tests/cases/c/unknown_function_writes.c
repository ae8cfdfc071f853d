// expect: unsafe
void read(int *);
int main(void) { int x = 0; read(&x); assert(x == 0); }
