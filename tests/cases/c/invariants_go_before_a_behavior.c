// expect: safe
/*@ requires limit >= 0; ensures \result == limit; behavior busy: assumes limit > 0; */
int count(int limit) {
  int done = 0;
  /*@ for busy: loop invariant limit > 0; */
  while (done < limit) done++;
  return done;
}
