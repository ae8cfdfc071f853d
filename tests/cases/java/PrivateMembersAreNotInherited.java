// expect: safe
class PrivateMembersAreNotInherited {
  static int size() { return 1; }
  static class Tag { int code = 1; }
  interface Sized { static int size() { return 3; } }
  static class Base { private int size() { return 2; } private static class Tag { int code = 2; } }
  static class Heir extends Base implements Sized { int sum() { return size() + new Tag().code; } }
  public static void main(String[] args) { assert new Heir().sum() == 2; }
}
