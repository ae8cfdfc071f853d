// expect: error
class SumOfValueThatIsNotInferred {
  static <T> T as(Object value, Class<T> kind) { return (T) value; }

  public static void main(String[] args) {
    System.out.println(as(null, Integer.class) + 1);
  }
}
