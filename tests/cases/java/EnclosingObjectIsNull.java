// expect: unsafe
class EnclosingObjectIsNull {
  class Part { }
  public static void main(String[] args) { EnclosingObjectIsNull whole = args.length > 1 ? null : new EnclosingObjectIsNull(); whole.new Part(); }
}
