// expect: safe
class LocalClassScopes {
  static class Step { int size() { return 1; } }
  static class Walker { int size() { return new Step().size(); } }

  static int second() {
    class Step { int size() { return 2; } }
    class Stride extends Step {}
    return new Stride().size();
  }

  static int third() {
    class Step { int size() { return 3; } }
    return new Walker() { int size() { return new Step().size(); } }.size();
  }

  public static void main(String[] args) { assert new Walker().size() == 1 && second() == 2 && third() == 3; }
}
