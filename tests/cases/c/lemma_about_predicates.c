// expect: safe
/*@ predicate steps_up(int *cells, integer size) = \forall integer at; 0 < at < size ==> cells[at - 1] <= cells[at];
    predicate ascends(int *cells, integer size) = \forall integer at, later; 0 <= at < later < size ==> cells[at] <= cells[later];
    lemma steps_add_up: \forall int *cells, integer size; steps_up(cells, size) ==> ascends(cells, size); */

/*@ requires size >= 1 && \valid_read(cells + (0 .. size - 1));
    ensures \result ==> ascends(cells, size); */
int is_ascending(const int *cells, int size) {
  for (int at = 1; at < size; at++) {
    if (cells[at] < cells[at - 1]) return 0;
  }
  return 1;
}
