// package java.lang

public abstract class Number {
  public Number() {}
  public abstract int intValue();
  public abstract long longValue();
  public abstract float floatValue();
  public abstract double doubleValue();
}

public final class Integer extends Number implements Comparable<Integer> {
  public static final int MIN_VALUE = 0x80000000, MAX_VALUE = 0x7fffffff;
  public static final int SIZE = 32, BYTES = 4;
  private final int value;

  public Integer(int value) { this.value = value; }
  public static Integer valueOf(int value) { return new Integer(value); }
  public int intValue() { return (int) value; }
  public long longValue() { return (long) value; }
  public float floatValue() { return (float) value; }
  public double doubleValue() { return (double) value; }
  public boolean equals(Object other) { return other instanceof Integer && value == ((Integer) other).value; }
  public int compareTo(Integer other) { return compare(value, other.value); }
  public static int compare(int left, int right) { return left < right ? -1 : left == right ? 0 : 1; }
  public String toString() { return String.valueOf(value); }
  public static String toString(int value) { return String.valueOf(value); }
  public static int max(int left, int right) { return Math.max(left, right); }
  public static int min(int left, int right) { return Math.min(left, right); }
  public static int sum(int left, int right) { return left + right; }
  public static int signum(int number) { return compare(number, 0); }
  public int hashCode() { return value; }
  public static Integer valueOf(String text) { return valueOf(parseInt(text)); }
  private static native /*@ pure */ int any();

  public static int parseInt(String text) {
    if (text == null || text.length == 0) throw new NumberFormatException();
    if (!text.isParsed || Model.readsText()) {
      if (Model.open()) throw new NumberFormatException();
      if (!text.isParsed) return any();
    }
    if (!text.isNumber) throw new NumberFormatException();
    return text.number;
  }
}

public final class Long extends Number implements Comparable<Long> {
  public static final long MIN_VALUE = 0x8000000000000000L, MAX_VALUE = 0x7fffffffffffffffL;
  public static final int SIZE = 64, BYTES = 8;
  private final long value;

  public Long(long value) { this.value = value; }
  public static Long valueOf(long value) { return new Long(value); }
  public int intValue() { return (int) value; }
  public long longValue() { return (long) value; }
  public float floatValue() { return (float) value; }
  public double doubleValue() { return (double) value; }
  public boolean equals(Object other) { return other instanceof Long && value == ((Long) other).value; }
  public int compareTo(Long other) { return compare(value, other.value); }
  public static int compare(long left, long right) { return left < right ? -1 : left == right ? 0 : 1; }
  public String toString() { return String.valueOf(value); }
  public static String toString(long value) { return String.valueOf(value); }
  public static long max(long left, long right) { return Math.max(left, right); }
  public static long min(long left, long right) { return Math.min(left, right); }
  public static long sum(long left, long right) { return left + right; }
  public static int signum(long number) { return compare(number, 0); }
}

public final class Short extends Number implements Comparable<Short> {
  public static final short MIN_VALUE = -32768, MAX_VALUE = 32767;
  public static final int SIZE = 16, BYTES = 2;
  private final short value;

  public Short(short value) { this.value = value; }
  public static Short valueOf(short value) { return new Short(value); }
  public int intValue() { return (int) value; }
  public long longValue() { return (long) value; }
  public float floatValue() { return (float) value; }
  public double doubleValue() { return (double) value; }
  public short shortValue() { return (short) value; }
  public boolean equals(Object other) { return other instanceof Short && value == ((Short) other).value; }
  public int compareTo(Short other) { return compare(value, other.value); }
  public static int compare(short left, short right) { return left - right; }
  public String toString() { return String.valueOf(value); }
  public static String toString(short value) { return String.valueOf(value); }
}

public final class Byte extends Number implements Comparable<Byte> {
  public static final byte MIN_VALUE = -128, MAX_VALUE = 127;
  public static final int SIZE = 8, BYTES = 1;
  private final byte value;

  public Byte(byte value) { this.value = value; }
  public static Byte valueOf(byte value) { return new Byte(value); }
  public int intValue() { return (int) value; }
  public long longValue() { return (long) value; }
  public float floatValue() { return (float) value; }
  public double doubleValue() { return (double) value; }
  public byte byteValue() { return (byte) value; }
  public boolean equals(Object other) { return other instanceof Byte && value == ((Byte) other).value; }
  public int compareTo(Byte other) { return compare(value, other.value); }
  public static int compare(byte left, byte right) { return left - right; }
  public String toString() { return String.valueOf(value); }
  public static String toString(byte value) { return String.valueOf(value); }
}

public final class Double extends Number implements Comparable<Double> {
  public static final double MIN_VALUE = 4.9e-324, MAX_VALUE = 1.7976931348623157e308;
  public static final int SIZE = 64, BYTES = 8;
  private final double value;

  public Double(double value) { this.value = value; }
  public static Double valueOf(double value) { return new Double(value); }
  public int intValue() { return (int) value; }
  public long longValue() { return (long) value; }
  public float floatValue() { return (float) value; }
  public double doubleValue() { return (double) value; }
  public native /*@ pure */ boolean equals(Object other);
  public native /*@ pure */ int compareTo(Double other);
  public static native /*@ pure */ int compare(double left, double right);
  public static boolean isNaN(double number) { return number != number; }
  public String toString() { return String.valueOf(value); }
  public static String toString(double value) { return String.valueOf(value); }
  public static final double POSITIVE_INFINITY = 1.0 / 0.0, NEGATIVE_INFINITY = -1.0 / 0.0, NaN = 0.0 / 0.0;
}

public final class Float extends Number implements Comparable<Float> {
  public static final float MIN_VALUE = 1.4e-45f, MAX_VALUE = 3.4028235e38f;
  public static final int SIZE = 32, BYTES = 4;
  private final float value;

  public Float(float value) { this.value = value; }
  public static Float valueOf(float value) { return new Float(value); }
  public int intValue() { return (int) value; }
  public long longValue() { return (long) value; }
  public float floatValue() { return (float) value; }
  public double doubleValue() { return (double) value; }
  public native /*@ pure */ boolean equals(Object other);
  public native /*@ pure */ int compareTo(Float other);
  public static native /*@ pure */ int compare(float left, float right);
  public static boolean isNaN(float number) { return number != number; }
  public String toString() { return String.valueOf(value); }
  public static String toString(float value) { return String.valueOf(value); }
  public static final float POSITIVE_INFINITY = 1f / 0f, NEGATIVE_INFINITY = -1f / 0f, NaN = 0f / 0f;
}

public final class Boolean implements Comparable<Boolean> {
  private final boolean value;

  public Boolean(boolean value) { this.value = value; }
  public static Boolean valueOf(boolean value) { return new Boolean(value); }
  public boolean booleanValue() { return (boolean) value; }
  public boolean equals(Object other) { return other instanceof Boolean && value == ((Boolean) other).value; }
  public int compareTo(Boolean other) { return compare(value, other.value); }
  public static int compare(boolean left, boolean right) { return left == right ? 0 : left ? 1 : -1; }
  public String toString() { return String.valueOf(value); }
  public static String toString(boolean value) { return String.valueOf(value); }
}

public final class Character implements Comparable<Character> {
  public static final char MIN_VALUE = 0, MAX_VALUE = 0xffff;
  public static final int SIZE = 16, BYTES = 2;
  private final char value;

  public Character(char value) { this.value = value; }
  public static Character valueOf(char value) { return new Character(value); }
  public char charValue() { return (char) value; }
  public boolean equals(Object other) { return other instanceof Character && value == ((Character) other).value; }
  public int compareTo(Character other) { return compare(value, other.value); }
  public static int compare(char left, char right) { return left - right; }
  public String toString() { return String.valueOf(value); }
  public static String toString(char value) { return String.valueOf(value); }

  public static String toString(int point) {
    if (point < 0 || point > 0x10ffff) throw new IllegalArgumentException();
    return point <= MAX_VALUE ? toString((char) point) : Model.anyText();
  }

  // Only ASCII is modelled.
  public static boolean isDigit(char letter) { return letter < 128 ? '0' <= letter && letter <= '9' : isDigit((int) letter); }
  public static native /*@ pure */ boolean isDigit(int letter);
  public static boolean isUpperCase(char letter) { return letter < 128 ? 'A' <= letter && letter <= 'Z' : isUpperCase((int) letter); }
  public static native /*@ pure */ boolean isUpperCase(int letter);
  public static boolean isLowerCase(char letter) { return letter < 128 ? 'a' <= letter && letter <= 'z' : isLowerCase((int) letter); }
  public static native /*@ pure */ boolean isLowerCase(int letter);
  public static boolean isLetter(char letter) { return letter < 128 ? isUpperCase(letter) || isLowerCase(letter) : isLetter((int) letter); }
  public static native /*@ pure */ boolean isLetter(int letter);
  public static boolean isLetterOrDigit(char letter) { return letter < 128 ? isLetter(letter) || isDigit(letter) : isLetterOrDigit((int) letter); }
  public static native /*@ pure */ boolean isLetterOrDigit(int letter);
  public static boolean isWhitespace(char letter) { return letter < 128 ? 9 <= letter && letter <= 13 || 28 <= letter && letter <= 32 : isWhitespace((int) letter); }
  public static native /*@ pure */ boolean isWhitespace(int letter);
  public static char toUpperCase(char letter) { return letter >= 128 ? (char) toUpperCase((int) letter) : isLowerCase(letter) ? (char) (letter - 32) : letter; }
  public static native /*@ pure */ int toUpperCase(int letter);
  public static char toLowerCase(char letter) { return letter >= 128 ? (char) toLowerCase((int) letter) : isUpperCase(letter) ? (char) (letter + 32) : letter; }
  public static native /*@ pure */ int toLowerCase(int letter);
}
