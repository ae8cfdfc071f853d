// expect: safe
/*@ requires count > 0 && \valid(cells + (0 .. count - 1)); */
void visit(int *cells, int count) {
  int spare;
  for (int *at = cells; at != cells + count; at++) assert(at != &spare);
}
