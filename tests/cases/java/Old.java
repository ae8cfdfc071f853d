// expect: safe
class Old { /*@ old int d = b - a; requires 0 <= a && a <= b; ensures \result == d; @*/
 static int f(int a, int b) { int r = 0; while (a < b) { a++; r++; } return r; } }
