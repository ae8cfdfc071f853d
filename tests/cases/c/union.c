// expect: safe
union word { unsigned whole; unsigned char bytes[4]; };
int main(void) { union word x; x.whole = 0x01020304; x.bytes[0] = 9; assert(x.whole == 0x01020309); }
