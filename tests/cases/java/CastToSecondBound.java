// expect: unsafe
class CastToSecondBound {
  interface Named { default void name() {} }
  static class Shape {}
  static <T extends Shape & Named> void show(Object given) { T shape = (T) given; shape.name(); }

  public static void main(String[] args) { show(new Shape()); }
}
