// expect: safe
class ReceiverOfValuesIsEvaluated {
  enum Side { LEFT, RIGHT }

  static int picks;

  static Side pick() {
    picks = 1;
    return Side.LEFT;
  }

  public static void main(String[] args) {
    pick().values();
    assert picks == 1;
  }
}
