// expect: unknown --timeout 2
struct tally { long total; int last; };
/*@ ensures tally->total == \old(tally->total) || tally->last == 1; */
void mark(struct tally *tally, int *cell) { *cell = 1; }
