// expect: safe
struct span { int from, to; } current = {1, 2};
static int moved(struct span own) { current.from = 7; return own.from; }
int main(void) { assert(moved(current) == 1); }
