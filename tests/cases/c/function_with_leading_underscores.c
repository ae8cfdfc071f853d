// expect: unsafe
int __ratio(int n) { return 100 % n; }
