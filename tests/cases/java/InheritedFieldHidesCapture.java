// expect: safe
class InheritedFieldHidesCapture {
  static abstract class Gauge { int level = 10; abstract int read(); }
  public static void main(String[] args) {
    int level = 20, offset = 1;
    Gauge gauge = new Gauge() { int read() { return level + offset; } };
    assert gauge.read() == 11;
  }
}
