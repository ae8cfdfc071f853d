// expect: safe
/*@ requires 0.1 <= x <= 1.0; ensures \result > 0.1; */
double same(double x) { return x; }
