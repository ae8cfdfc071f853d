// expect: safe
static int table[2] = {4, 5};
static int first(const int *cells) { return cells[0]; }
void check(void) { assert(first(table) == 4); }
