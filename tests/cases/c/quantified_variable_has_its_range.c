// expect: safe
void f(void) {
  //@ assert \forall unsigned char c; c <= 255;
}
