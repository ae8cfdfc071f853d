// expect: safe
const int limits[2] = {5, 6};
int share(int *out) { *out = 0; return 10 / limits[0]; }
