// expect: safe
/*@ requires \valid(cell); assigns *cell; ensures *cell == value; */
void put(double *cell, double value) { *cell = value; }
