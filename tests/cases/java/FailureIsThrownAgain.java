// expect: unsafe
class FailureIsThrownAgain {
  static int logged;
  static int share(int total, int people) { try { return total / people; } catch (RuntimeException problem) { logged++; throw problem; } }
}
