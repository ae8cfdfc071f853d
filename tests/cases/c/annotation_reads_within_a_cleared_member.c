// expect: safe
struct queue {
  short slots[3];
  short used;
};

/*@ predicate empty(short *cells, integer count) =
      \forall integer k; 0 <= k < count ==> cells[k] == 0; */

int main(void) {
  struct queue blank = {.used = 7};
  struct queue copy = blank;
  //@ assert \forall integer k; 0 <= k < 3 ==> copy.slots[k] == 0;
  //@ assert empty(&copy.slots[0], 3);
  return 0;
}
