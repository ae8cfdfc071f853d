// expect: safe --ints math
class Sum {
  //@ ensures \result == (\sum int k; 0 <= k && k < a.length; a[k]);
  static int sum(int[] a) { int s = 0;
    for (int i = 0; i < a.length; i++) s += a[i];
    return s; } }
