// expect: unsafe
/*@ assigns \nothing; ensures \result == p; */
int *same(int *p) { return p; }
int main(void) { int x = 1; *same(&x) = 2; assert(x == 1); }
