// expect: unsafe
class SwitchStartsEnum {
  static boolean started;
  enum Mode { ON; static { started = true; } }

  public static void main(String[] args) {
    Mode mode = null;
    try { switch (mode) { case ON: } } catch (NullPointerException expected) {}
    assert !started;
  }
}
