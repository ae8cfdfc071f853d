// package java.lang

public final class StringBuilder implements CharSequence, Comparable<StringBuilder> {
  private @Size int length;
  private @Row char[] charAt;

  public StringBuilder() {}
  public StringBuilder(int capacity) { if (capacity < 0) throw new NegativeArraySizeException(); }
  public StringBuilder(String text) { length = text.length; Model.copyAll(text.charAt, charAt); }

  private void require(int index) { if (index < 0 || index >= length) throw new StringIndexOutOfBoundsException(); }

  public int length() { return length; }
  public boolean isEmpty() { return length == 0; }
  public void setCharAt(int index, char letter) { require(index); charAt[index] = letter; }

  public char charAt(int index) {
    if (index < 0 || index >= length) throw new StringIndexOutOfBoundsException();
    return charAt[index];
  }

  public String toString() {
    String text = String.sized(length);
    Model.copyAll(charAt, text.charAt);
    return text;
  }

  public StringBuilder append(char letter) {
    Model.assume(length < Integer.MAX_VALUE);
    charAt[length] = letter;
    length++;
    return this;
  }

  public StringBuilder append(String text) {
    String added = text == null ? "null" : text;
    Model.assume(length <= Integer.MAX_VALUE - added.length);
    Model.copy(added.charAt, 0, charAt, length, added.length);
    length += added.length;
    return this;
  }

  public StringBuilder append(Object object) { return append(String.valueOf(object)); }
  public StringBuilder append(StringBuilder other) { return append(other == null ? "null" : other.toString()); }
  public StringBuilder append(boolean holds) { return append(String.valueOf(holds)); }
  public StringBuilder append(int number) { return append(String.valueOf(number)); }
  public StringBuilder append(long number) { return append(String.valueOf(number)); }
  public StringBuilder append(double number) { return append(String.valueOf(number)); }
  public StringBuilder append(char[] letters) { return append(new String(letters)); }

  /** It asks `letters` for its length and for each letter. */
  private native void take(CharSequence letters);

  public StringBuilder append(CharSequence letters) {
    if (letters == null || letters instanceof String) return append((String) letters);
    if (letters instanceof StringBuilder) return append((StringBuilder) letters);
    take(letters);
    return this;
  }

  public StringBuilder insert(int index, CharSequence letters) {
    if (letters == null || letters instanceof String) return insert(index, (String) letters);
    if (letters instanceof StringBuilder && letters != this) return insert(index, ((StringBuilder) letters).toString());
    if (index < 0 || index > length) throw new StringIndexOutOfBoundsException();
    take(letters);
    return this;
  }

  public StringBuilder insert(int index, String text) {
    if (index < 0 || index > length) throw new StringIndexOutOfBoundsException();
    String added = text == null ? "null" : text;
    Model.assume(length <= Integer.MAX_VALUE - added.length);
    Model.copy(charAt, index, charAt, index + added.length, length - index);
    Model.copy(added.charAt, 0, charAt, index, added.length);
    length += added.length;
    return this;
  }

  public StringBuilder insert(int index, Object object) { return insert(index, String.valueOf(object)); }
  public StringBuilder insert(int index, boolean holds) { return insert(index, String.valueOf(holds)); }
  public StringBuilder insert(int index, char letter) { return insert(index, String.valueOf(letter)); }
  public StringBuilder insert(int index, int number) { return insert(index, String.valueOf(number)); }
  public StringBuilder insert(int index, long number) { return insert(index, String.valueOf(number)); }
  public StringBuilder insert(int index, double number) { return insert(index, String.valueOf(number)); }
  public StringBuilder insert(int index, char[] letters) { return insert(index, new String(letters)); }

  public StringBuilder deleteCharAt(int index) {
    require(index);
    length--;
    Model.copy(charAt, index + 1, charAt, index, length - index);
    return this;
  }

  public void setLength(int wanted) {
    if (wanted < 0) throw new StringIndexOutOfBoundsException();
    if (wanted > length) Model.fill(charAt, length, wanted - length, '\0');
    length = wanted;
  }

  /** It keeps surrogate pairs in order, so the letters are not modelled. */
  public StringBuilder reverse() { Model.scramble(charAt); return this; }
}
