// expect: unsafe
class NonNullInForHeader {
  public static void main(String[] args) { for (/*@ non_null */ Object item = null; item != null; ) {} }
}
