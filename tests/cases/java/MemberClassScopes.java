// expect: safe
class MemberClassScopes {
  static class Part { static int id = 1; int kind() { return 1; } }
  static class Whole extends Part { static class Part { int kind() { return 2; } } }

  static class Top { static class Part { static int id = 2; } static class Leaf { static int id = 3; } }
  static class Middle extends Top { private static class Part { static int id = 4; } }
  static class Leaf extends Middle {
    static int id = 5;
    static int ids() { return 10 * Part.id + Leaf.id; }
  }

  public static void main(String[] args) { assert new Whole().kind() == 1 && Leaf.ids() == 13; }
}
