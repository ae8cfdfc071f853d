// expect: unsafe
int ready;
/*@ requires ready == 1; */
int main(void) { assert(ready == 2); }
