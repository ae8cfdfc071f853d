// expect: unknown --timeout 1
/*@ assigns \nothing; ensures \fresh(\result, sizeof(int)); */ int *make(void);
int main(void) { int *p = make(); *p = 1; /*@ assert *p == 2; */ }
