// expect: unsafe
class NonNullCast {
  static void narrow(/*@ nullable */ Object given) { String text = (/*@ non_null */ String) (given instanceof String ? given : null); }
}
