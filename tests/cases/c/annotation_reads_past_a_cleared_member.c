// expect: unsafe
struct queue {
  short slots[3];
  short used;
};

/*@ predicate empty(short *cells, integer count) =
      \forall integer k; 0 <= k < count ==> cells[k] == 0; */

int main(void) {
  struct queue blank = {.used = 7};
  struct queue copy = blank;
  //@ assert copy.slots[3] == 0;
  return 0;
}
