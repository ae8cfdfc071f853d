// expect: safe
class BoundDeclaredLater {
  static int kind(Object value) { return 1; }
  static int kind(Number value) { return 2; }
  static <S extends T, T extends Number> int of(S value) { return kind(value); }

  public static void main(String[] args) { assert of(1) == 2; }
}
