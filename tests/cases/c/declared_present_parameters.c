// expect: safe
int first(const int *cells, int *count) __attribute__((nonnull(1)));
int first(const int *cells, int *count) { assert(cells); return *cells; }
__attribute__((nonnull)) void swap(int *one, int *other) { assert(one && other); }
int last(const int cells[static 3]) { assert(cells != 0); return cells[2]; }
