// expect: unsafe
int pick(void);
int main(void) { unsigned char c = 250; while (pick()) c += 2; assert(c >= 250); }
