// expect: safe
int pick(void);
void f(int n) { if (n < 1) return; int a[n], s = 0; for (int i = 0; i < n; i++) a[i] = pick(); for (int i = 0; i < n; i++) s += a[i]; for (int i = 0; i < n; i++) s -= a[i]; assert(s == 0); }
