// expect: safe
class NoVariadicArgument {
  static int log(String format, Object... values) { return 1; }
  static int log(String format, Integer... values) { return 2; }
  static int sum(long... terms) { return 1; }
  static int sum(int... terms) { return 2; }

  public static void main(String[] args) { assert log("") == 2 && log("", "") == 1 && sum() == 2 && sum(1L) == 1; }
}
