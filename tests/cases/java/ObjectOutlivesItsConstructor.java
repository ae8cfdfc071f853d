// expect: unsafe
class ObjectOutlivesItsConstructor {
  static Scale latest;

  static int refuse() { throw new IllegalStateException(); }

  static class Scale {
    { latest = this; }
    int offset = refuse();
    private int step = 4;

    //@ ensures true;
    int marks() { return 100 / step; }
  }

  public static void main(String[] args) {
    try {
      new Scale();
    } catch (IllegalStateException ignored) {
    }
    latest.marks();
  }
}
