// expect: unknown --timeout 2
static int share(int n) { return 100 / n; }
int (*const actions[])(int) = {share};
int probe(void) { return share(4); }
