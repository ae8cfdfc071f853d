// package java.lang

public final class String implements CharSequence, Comparable<String> {
  final @Size int length;
  final @Row char[] charAt;
  /** Whether it is known if it spells an `int`, whether it does, and which. */
  final @Hidden boolean isParsed, isNumber;
  final @Hidden int number;

  public String() {}
  public String(char[] letters) { length = letters.length; Model.copyAll(letters, charAt); }
  public String(String other) { length = other.length; Model.copyAll(other.charAt, charAt); }

  public String(char[] letters, int first, int count) {
    if (first < 0 || count < 0 || first > letters.length - count) throw new StringIndexOutOfBoundsException();
    length = count;
    Model.copy(letters, first, charAt, 0, count);
  }

  static String sized(long length) {
    Model.assume(length <= Integer.MAX_VALUE);
    String text = new String();
    text.length = (int) length;
    return text;
  }

  public int length() { return length; }
  public boolean isEmpty() { return length == 0; }
  public String toString() { return this; }

  public char charAt(int index) {
    if (index < 0 || index >= length) throw new StringIndexOutOfBoundsException();
    return charAt[index];
  }

  public char[] toCharArray() {
    char[] letters = new char[length];
    Model.copyAll(charAt, letters);
    return letters;
  }

  public String substring(int start) { return substring(start, length); }

  public String substring(int start, int end) {
    if (start < 0 || start > end || end > length) throw new StringIndexOutOfBoundsException();
    String part = sized(end - start);
    Model.copy(charAt, start, part.charAt, 0, part.length);
    return part;
  }

  public String concat(String rest) {
    String whole = sized((long) length + rest.length);
    Model.copyAll(charAt, whole.charAt);
    Model.copy(rest.charAt, 0, whole.charAt, length, rest.length);
    return whole;
  }

  //@ ensures \result == (\forall int k; 0 <= k < count; left.charAt[start + k] == right.charAt[k]);
  private static native /*@ pure */ boolean agree(String left, int start, String right, int count);

  public boolean equals(Object other) {
    return other instanceof String && length == ((String) other).length && agree(this, 0, (String) other, length);
  }

  public boolean startsWith(String start) { return start.length <= length && agree(this, 0, start, start.length); }
  public boolean endsWith(String end) { return end.length <= length && agree(this, length - end.length, end, end.length); }

  /*@ ensures first <= \result <= text.length && (\result == text.length || text.charAt[\result] == letter);
      ensures (\forall int k; first <= k < \result; text.charAt[k] != letter); */
  private static native /*@ pure */ int find(String text, int letter, int first);

  public int indexOf(int letter) { return indexOf(letter, 0); }

  public int indexOf(int letter, int first) {
    if (letter > Character.MAX_VALUE) return anyPosition();
    int found = find(this, letter, first < 0 ? 0 : first > length ? length : first);
    return found == length ? -1 : found;
  }

  private static native /*@ pure */ int any();

  private int anyPosition() {
    int position = any();
    Model.assume(-1 <= position && position <= length);
    return position;
  }

  public int indexOf(String part) { Model.lock(part); return anyPosition(); }
  public int indexOf(String part, int first) { Model.lock(part); return anyPosition(); }
  public boolean contains(CharSequence part) { if (!(part instanceof String)) Model.lock(part.toString()); return Model.open(); }
  public boolean equalsIgnoreCase(String other) { return other != null && Model.open(); }
  public int compareTo(String other) { Model.lock(other); return any(); }
  public native /*@ pure */ int hashCode();
  public native /*@ pure */ String trim();
  public native /*@ pure */ String toLowerCase();
  public native /*@ pure */ String toUpperCase();

  public static String valueOf(Object object) { return object == null ? "null" : object.toString(); }
  public static String valueOf(boolean holds) { return holds ? "true" : "false"; }
  public static String valueOf(char[] letters) { return new String(letters); }
  public static native /*@ pure */ String valueOf(float number);
  public static native /*@ pure */ String valueOf(double number);

  public static String valueOf(char letter) {
    String text = sized(1);
    text.charAt[0] = letter;
    return text;
  }

  private static int digits(long n) {
    return n > -10 ? 1 : n > -100 ? 2 : n > -1000 ? 3 : n > -10000 ? 4 : n > -100000 ? 5 : n > -1000000 ? 6
        : n > -10000000 ? 7 : n > -100000000 ? 8 : n > -1000000000 ? 9 : 10;
  }

  public static String valueOf(int number) {
    String text = sized(number < 0 ? 1 + digits(number) : digits(-number));
    Model.scramble(text.charAt);
    text.isParsed = true;
    text.isNumber = true;
    text.number = number;
    return text;
  }

  public static String valueOf(long number) {
    return Integer.MIN_VALUE <= number && number <= Integer.MAX_VALUE ? valueOf((int) number) : valueOf(0.0);
  }
}
