// expect: safe
const int step = 4;
int share(int total) { return total / step; }
