// expect: unsafe
class InheritsDefaultCase {
  interface Scale { int apply(int factor); }
  static class Inverse implements Scale {
    //@ also requires factor != 0;
    public int apply(int factor) { return 100 / factor; }
  }
}
