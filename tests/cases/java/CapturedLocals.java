// expect: safe
class CapturedLocals {
  static int kind(char letter) { return 1; }
  static int kind(int number) { return 2; }

  public static void main(String[] args) {
    final int blank = 32;
    int size = 2;
    class Base { int kind(boolean first) { return size * CapturedLocals.kind(first ? 'a' : blank); } }
    class Heir extends Base { int size = 7; }
    assert new Heir().kind(true) == 2 && new Heir().size == 7;
  }
}
