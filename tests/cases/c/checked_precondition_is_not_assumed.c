// expect: unsafe
/*@ check requires n > 0; */
int share(int n) { return 100 / n; }
