// expect: unsafe
static int table[2] = {4, 5};
static int first(const int *cells) { return cells[0]; }
static void clear(int *cells) { int *at = cells + 1; at[-1] = 0; }
void reset(void) { clear(table); }
void check(void) { assert(first(table) == 4); }
