// expect: unsafe
int depth(int n) { return n ? depth(n - 1) + 1 : 0; }
int main(void) { assert(depth(7) == 6); }
