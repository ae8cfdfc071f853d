// expect: unsafe
/*@ requires n > 0 && \valid(a + (0 .. n - 1)); */
void raise(int *a, int n) {
  for (int i = 0; i < n; i++) {
    a[i]++;
    //@ assert a[i] == \at(a[i], LoopCurrent) + 0;
  }
}
