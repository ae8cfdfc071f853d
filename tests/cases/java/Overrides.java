// expect: unsafe
class Overrides { int value() { return 1; } static class Other extends Overrides { int value() { return 2; } }
  public static void main(String[] args) { Overrides it = new Other(); assert it.value() == 1; } }
