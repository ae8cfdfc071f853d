// expect: safe
int main(void) { struct { unsigned low : 3; int sign : 2; } x = {7, 1}; x.low++; x.sign++; assert(x.low == 0 && x.sign == -2); }
