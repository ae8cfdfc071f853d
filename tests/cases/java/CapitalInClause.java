// expect: unsafe
class CapitalInClause {
  static final boolean LENIENT = true;

  //@requires divisor > 0 ||
  //@LENIENT ||
  //@divisor < 0;
  //@Deprecated
  static int share(int divisor) { return 100 / divisor; }
}
