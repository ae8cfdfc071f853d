// expect: safe
import java.util.*;

class LibraryOverloads {
  public static void main(String[] args) {
    CharSequence text = "ab";
    StringBuilder builder = new StringBuilder().append(text);
    assert builder.append(builder).insert(0, text).length() == 6;
    assert Character.toString(65).charAt(0) == 'A';
    System.out.printf("%d", builder.length()).println();
    try { Arrays.fill((int[]) null, 1, 0, 0); } catch (NullPointerException expected) {}
  }
}
