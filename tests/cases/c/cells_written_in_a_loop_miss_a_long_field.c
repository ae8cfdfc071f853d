// expect: unknown --timeout 2
struct tally { long total; int last; };
void clear(struct tally *tally, int *cells, int count) {
  long total = tally->total;
  tally->last = 0;
  for (int at = 0; at < count; at++) {
    assert(tally->total == total);
    cells[at] = 1;
  }
}
