// expect: unsafe
static int abs(int x) { return x; }
int main(void) { assert(abs(-1) >= 0); }
