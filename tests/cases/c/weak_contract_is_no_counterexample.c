// expect: unknown --timeout 2
/*@ assigns \nothing; ensures \result > 0; */
int five(void) { return 5; }
int main(void) { assert(five() == 5); }
