// expect: unknown --timeout 2
static int share(int n) { return 100 / n; }
extern int (*hook)(int);
void run(void);
int main(void) { hook = share; run(); return share(4); }
