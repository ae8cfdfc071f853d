// expect: safe
class ComparesValuesOfOneType {
  enum Size { SMALL, LARGE }

  static <T extends Comparable<T>> boolean precedes(T left, T right) { return left.compareTo(right) < 0; }

  public static void main(String[] args) { assert precedes(Size.SMALL, Size.LARGE) && precedes(1, 2); }
}
