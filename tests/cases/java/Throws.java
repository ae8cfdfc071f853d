// expect: unsafe
class Throws {
  //@ normal_behavior requires n >= 0;
  static void f(int n) { if (n == 4) throw new IllegalStateException(); } }
