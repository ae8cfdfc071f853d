// expect: error
/*@ predicate is_seven(int *cell) = *cell == 7; */
/*@ ensures is_seven(&copy); */
void set(int copy) { copy = 7; }
int main(void) { int zero = 0; set(zero); return 1 / zero; }
