// expect: unsafe
static int table[2] = {4, 5};
static int first(const int *cells) { return cells[0]; }
int *cells(void) { return table; }
void check(void) { assert(first(table) == 4); }
