// expect: safe
/*@ assigns \nothing; ensures \result == p; */
int *same(int *p);
int main(void) { int a[2] = {0, 7}; assert(same(a)[1] == 7); }
