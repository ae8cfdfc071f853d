// expect: safe
/*@ logic integer kind(double x) = 1;
    logic integer kind(real x) = 2;
    logic integer width(int x) = 1;
    logic integer width(integer x) = 2; */
void types(double d, int n) {
  //@ assert kind(d) == 1 && kind(-d) == 2 && kind(\abs(d)) == 2 && kind(\max(d, d)) == 2;
  //@ assert width(n > 0 ? n : n) == 1 && width(-n) == 2;
}
