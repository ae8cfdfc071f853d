// expect: unsafe
/*@ requires n > 0; assigns \nothing; */
void positive(int n);
int main(void) { for (int i = 3; i >= 0; i--) positive(i); }
