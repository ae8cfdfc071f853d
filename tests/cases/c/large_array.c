// expect: safe
int a[200000];
int main(void) { for (int i = 0; i < 200000; i++) a[i] = 2 * i; for (int i = 0; i < 200000; i++) assert(a[i] >= i); }
