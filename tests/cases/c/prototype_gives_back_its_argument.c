// expect: unknown --timeout 2
/*@ assigns \nothing; ensures \result == p; */
int *same(int *p);
int main(void) { int a[2] = {0}; return same(a)[2]; }
