// expect: safe
class SuperMeansTheNearestDefault {
  interface Plain { default int rank() { return 1; } }
  interface Fancy extends Plain { default int rank() { return 2; } }
  static class First implements Plain { }
  static class Second extends First implements Fancy { }
  static class Third extends Second { public int rank() { return 2 * super.rank(); } }
  public static void main(String[] args) { assert new Third().rank() == 4; }
}
