// expect: error
//@ predicate is_digit(char c) = '0' <= c <= '9';
void check(int code) {
  //@ assert code == 304 ==> is_digit(code);
}
