// expect: unsafe
/*@ logic integer occurrences(int *cells, integer from, integer to, int value) =
      to <= from ? 0 : occurrences(cells, from, to - 1, value) + (cells[to - 1] == value ? 1 : 0);
    predicate same_values{Before, After}(int *cells, integer size) = \forall int value;
      occurrences{Before}(cells, 0, size, value) == occurrences{After}(cells, 0, size, value); */

/*@ requires size >= 0 && \valid(cells + (0 .. size - 1));
    ensures same_values{Old, Here}(cells, size); */
void bubble_once(int *cells, int size) {
  for (int at = 1; at < size; at++) {
    if (cells[at] < cells[at - 1]) cells[at] = cells[at - 1];
  }
}
