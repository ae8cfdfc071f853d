// expect: unsafe
/*@ assigns \nothing; */
__attribute__((nonnull)) void expect_there(int *cell) { assert(cell); }
int main(void) { expect_there(0); }
