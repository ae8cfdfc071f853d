// package java.lang

public final class Math {
  public static final double PI = 3.141592653589793, E = 2.718281828459045;

  public static int abs(int number) { return number < 0 ? -number : number; }
  public static int max(int left, int right) { return left >= right ? left : right; }
  public static int min(int left, int right) { return left <= right ? left : right; }
  public static int floorDiv(int top, int bottom) { return top % bottom != 0 && top < 0 != bottom < 0 ? top / bottom - 1 : top / bottom; }
  public static int floorMod(int top, int bottom) { return top % bottom != 0 && top < 0 != bottom < 0 ? top % bottom + bottom : top % bottom; }

  public static long abs(long number) { return number < 0 ? -number : number; }
  public static long max(long left, long right) { return left >= right ? left : right; }
  public static long min(long left, long right) { return left <= right ? left : right; }
  public static long floorDiv(long top, long bottom) { return top % bottom != 0 && top < 0 != bottom < 0 ? top / bottom - 1 : top / bottom; }
  public static long floorMod(long top, long bottom) { return top % bottom != 0 && top < 0 != bottom < 0 ? top % bottom + bottom : top % bottom; }
  public static int floorMod(long top, int bottom) { return (int) floorMod(top, (long) bottom); }

  public static int toIntExact(long number) {
    if (number < Integer.MIN_VALUE || number > Integer.MAX_VALUE) throw new ArithmeticException();
    return (int) number;
  }

  public static int addExact(int left, int right) { return toIntExact((long) left + right); }
  public static int subtractExact(int left, int right) { return toIntExact((long) left - right); }
  public static int multiplyExact(int left, int right) { return toIntExact((long) left * right); }
  public static int incrementExact(int number) { return addExact(number, 1); }
  public static int decrementExact(int number) { return subtractExact(number, 1); }
  public static int negateExact(int number) { return subtractExact(0, number); }
  public static int absExact(int number) { return number < 0 ? negateExact(number) : number; }

  public static long addExact(long left, long right) {
    if (right > 0 ? left > Long.MAX_VALUE - right : left < Long.MIN_VALUE - right) throw new ArithmeticException();
    return left + right;
  }

  public static long subtractExact(long left, long right) {
    if (right < 0 ? left > Long.MAX_VALUE + right : left < Long.MIN_VALUE + right) throw new ArithmeticException();
    return left - right;
  }

  //@ ensures \result == (Long.MIN_VALUE <= left * right <= Long.MAX_VALUE);
  private static native /*@ pure */ boolean productFits(long left, long right);

  public static long multiplyExact(long left, long right) {
    if (!productFits(left, right)) throw new ArithmeticException();
    return left * right;
  }

  public static long incrementExact(long number) { return addExact(number, 1L); }
  public static long decrementExact(long number) { return subtractExact(number, 1L); }
  public static long negateExact(long number) { return subtractExact(0L, number); }
  public static long absExact(long number) { return number < 0 ? negateExact(number) : number; }

  public static float abs(float number) { return number <= 0 ? 0 - number : number; }
  public static float max(float left, float right) { return left > right ? left : left < right ? right : left == right && left != 0 ? left : left + right; }
  public static float min(float left, float right) { return left < right ? left : left > right ? right : left == right && left != 0 ? left : -(-left - right); }

  public static double abs(double number) { return number <= 0 ? 0 - number : number; }
  public static double max(double left, double right) { return left > right ? left : left < right ? right : left == right && left != 0 ? left : left + right; }
  public static double min(double left, double right) { return left < right ? left : left > right ? right : left == right && left != 0 ? left : -(-left - right); }

  public static native /*@ pure */ int round(float number);
  public static native /*@ pure */ long round(double number);
  public static native /*@ pure */ double pow(double base, double exponent);
  public static native /*@ pure */ double sqrt(double number);
  public static native /*@ pure */ double floor(double number);
  public static native /*@ pure */ double ceil(double number);
  public static native /*@ pure */ double exp(double number);
  public static native /*@ pure */ double log(double number);
  public static native /*@ pure */ double log10(double number);
  public static native /*@ pure */ double sin(double number);
  public static native /*@ pure */ double cos(double number);
  public static native /*@ pure */ double tan(double number);
  public static double random() { return new Random().nextDouble(); }
}
