// expect: safe
/*@ requires size >= 1 && \valid_read(cells + (0 .. size - 1));
    ensures \forall integer child; 0 < child < \result ==> cells[child] <= cells[(child - 1) / 2]; */
int heap_prefix(const int *cells, int size) {
  int parent = 0, child = 1;
  for (; child < size && cells[child] <= cells[parent]; child++) {
    if (child % 2 == 0) parent++;
  }
  return child;
}
