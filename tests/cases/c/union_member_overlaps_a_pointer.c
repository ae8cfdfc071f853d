// expect: unsafe
union word { int whole; short half; };
void set(union word *word, int *mark) { *mark = 1; word->half = 2; assert(*mark == 1); }
