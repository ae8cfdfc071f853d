// expect: unsafe
int size(int n) { return 10 / n; }
int main(void) { int size = 0; return size; }
