// expect: unsafe
/*@ predicate usable{L}(short *cell) = \valid(cell); */

void count(void) {
  short total = 0;
  //@ assert usable{Pre}(&total);
}
