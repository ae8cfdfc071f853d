// expect: unsafe --disable unrolling
/*@ requires size == 12 && \valid_read(cells + (0 .. size - 1));
    requires \forall integer child; 0 < child < size ==> cells[child] < cells[(child - 1) / 2];
    ensures \result <= cells[size - 1]; */
int least(const int *cells, int size) { return cells[size - 2]; }
