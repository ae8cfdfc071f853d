// expect: safe
int pick(void);
int main(void) { unsigned a = 0, b = 0; while (pick()) { a += 3; b -= 3; } assert(a + b == 0); }
