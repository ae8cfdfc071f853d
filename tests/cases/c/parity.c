// expect: safe
int pick(void);
int main(void) { int i = 0, evens = 0; while (pick()) { i++; if (i % 2 == 0) evens++; } assert(i % 2 != 0 || i == 2 * evens); }
