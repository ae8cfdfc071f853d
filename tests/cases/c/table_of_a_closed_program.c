// expect: safe
static int share(int n) { return 100 / n; }
int (*actions[])(int) = {share};
int main(void) { return actions[0](4); }
