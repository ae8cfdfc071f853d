// expect: unknown --timeout 2
static int share(int n) { return 100 / n; }
int (*pick(void))(int) { share(4); return share; }
