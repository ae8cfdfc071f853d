// expect: safe
static int count(int from, int to) { int steps = 0; for (int i = from; i < to; i++) steps++; return steps; }
int main(void) { assert(count(0, 10) == 10); assert(count(5, 8) == 3); }
