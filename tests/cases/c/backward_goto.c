// expect: safe
int main(void) { int i = 0, s = 0; again: if (i < 50) { s += 2; i++; goto again; } assert(s == 100); }
