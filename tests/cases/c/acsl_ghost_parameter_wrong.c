// expect: unsafe
/*@ requires n == 2 * half; ensures \result == half; assigns \nothing; */
int halve(int n) /*@ ghost (int half) */ { return n / 2; }
/*@ ensures \result == g; */ int none(void) /*@ ghost (int g) */;
int main(void) { none() /*@ ghost (1) */; return halve(8) /*@ ghost (3) */; }
