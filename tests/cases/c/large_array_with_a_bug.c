// expect: unsafe
int a[100000];
int main(void) { for (int i = 0; i < 99999; i++) a[i] = 1; for (int i = 0; i < 100000; i++) assert(a[i] == 1); }
