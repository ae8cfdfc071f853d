// expect: safe
class Nest { /*@ requires n > -1000; {| requires n >= 0; ensures \result == n; also requires n < 0; ensures \result == 0; |} @*/
 static int f(int n) { int r = 0; while (r < n) r++; return r; } }
