// expect: unsafe
class NullBeforeSuper {
  class Inner {}
  static class Heir extends Inner { Heir(NullBeforeSuper outer) { outer.super(); } }

  public static void main(String[] args) { new Heir(null); }
}
