// expect: error
int down(int n) { return n ? down(n - 1) : 0; }
int main(void) { assert(down(3) == 0); }
