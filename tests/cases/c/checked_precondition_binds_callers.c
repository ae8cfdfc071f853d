// expect: unsafe
/*@ check requires n > 0; assigns \nothing; */
int twice(int n) { return 2 * n; }
int main(void) { return twice(0); }
