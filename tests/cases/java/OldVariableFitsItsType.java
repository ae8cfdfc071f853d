// expect: safe
class OldVariableFitsItsType {
  //@ old int doubled = n + n;
  //@ ensures \result == doubled;
  static int twice(int n) { return 2 * n; }
}
