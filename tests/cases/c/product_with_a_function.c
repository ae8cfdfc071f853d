// expect: safe
/*@ logic integer pw(integer b, integer e) = e <= 0 ? 1 : b * pw(b, e-1); */
/*@ requires e >= 0; ensures \result == pw(b, e); */
int power(int b, int e) { int r = 1; while (e > 0) { r *= b; e--; } return r; }
