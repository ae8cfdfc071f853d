// expect: unsafe
/*@ requires 0.1 <= x <= 1.0; ensures \result > 0.10000000000000001; */
double same(double x) { return x; }
