// expect: unknown --timeout 2 --function first
class RefusedCodeWritesTable {
  private static final int[] LIMITS = {1, 2};

  static Runnable reset() { return () -> LIMITS[0] = 0; }
  static void first() { assert LIMITS[0] == 1; }
}
