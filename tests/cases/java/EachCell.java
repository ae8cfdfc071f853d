// expect: safe
class EachCell {
  //@ ensures 0 <= \result && \result <= a.length;
  static int positives(int[] a) { int c = 0; for (int x : a) if (x > 0) c++; return c; } }
