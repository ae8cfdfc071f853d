// expect: unsafe
__attribute__((nonnull(1))) void store(int *from, int *to) { assert(to); *to = *from; }
