// expect: unsafe
struct tally { long total; int parts[4]; };
void clear(struct tally *tally, int *cells) {
  tally->total = 0;
  tally->parts[2] = 0;
  cells[0] = 1;
  cells[1] = 1;
  assert(tally->parts[2] == 0);
}
