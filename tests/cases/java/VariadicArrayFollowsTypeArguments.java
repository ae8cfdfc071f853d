// expect: safe
class VariadicArrayFollowsTypeArguments {
  static <T> boolean areNames(T... items) { return items instanceof String[]; }

  public static void main(String[] args) {
    assert areNames("x");
    assert !VariadicArrayFollowsTypeArguments.<Object>areNames("x");
  }
}
