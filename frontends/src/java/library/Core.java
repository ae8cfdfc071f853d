// package java.lang

public class Object {
  public Object() {}
  public boolean equals(/*@ nullable */ Object other) { return this == other; }
  public native /*@ pure */ int hashCode();
  public native @UnlessCalledBack /*@ pure */ String toString();
  public @IfCalledBack String toString() { hashCode(); return Model.anyText(); }
  public final native /*@ pure */ Class<?> getClass();
}

public final class Class<T> {
  public native /*@ pure */ String getName();
  public native /*@ pure */ String getSimpleName();
}

public abstract class Enum<E> implements Comparable<E> {
  private final @Size int ordinal;
  private final String name;
  /** Which enum it belongs to. */
  private final @Hidden int family;

  protected Enum() {}
  public final int ordinal() { return ordinal; }
  public final String name() { return name; }
  public String toString() { return name; }

  public final int compareTo(E other) {
    if (!Model.mayBePolluted()) Model.assume(other == null || other instanceof Enum);
    if (Model.mayBePolluted() && family != ((Enum<E>) other).family) throw new ClassCastException();
    return ordinal - ((Enum<E>) other).ordinal;
  }
}

public abstract class Record { protected Record() {} }

public interface Comparable<T> { @Query int compareTo(T other); }
public interface CharSequence { @Query int length(); @Query char charAt(int index); }

// package -

public final class Sequence {}

public final class Model {
  /** It stands for all that is not modelled of any object. */
  @Hidden int state;
  /** The same, for what native methods keep. */
  static @Hidden int world;

  /** Makes the run inexact. */
  static native @Intrinsic boolean open();
  static native @Intrinsic void assume(boolean formula);
  /** Whether the program looks at the letters of any string. */
  static native @Intrinsic boolean readsText();
  /** Whether a variable of a generic type may hold a value of another. */
  static native @Intrinsic boolean mayBePolluted();
  static native @Intrinsic boolean haveOneClass(Object left, Object right);
  static native /*@ pure */ String anyText();

  static native @Intrinsic @ForAllCells Cell[] like(Cell[] array, int length);
  static native @Intrinsic @ForAllCells boolean admits(Cell[] array, Cell item);
  static native @Intrinsic @ForAllCells boolean admitsAll(Cell[] to, Cell[] from);
  static native @Intrinsic @ForAllCells void scramble(Cell[] cells);
  static native @Intrinsic @ForAllCells void copyAll(Cell[] from, Cell[] to);
  static native @Intrinsic @ForAllCells void copy(Cell[] from, int start, Cell[] to, int first, int count);
  static native @Intrinsic @ForAllCells void fill(Cell[] cells, int first, int count, Cell value);

  static void lock(Object object) { if (object == null) throw new NullPointerException(); }
  static boolean isSameClass(Object left, Object right) { lock(left); lock(right); return haveOneClass(left, right); }
  static void show(Object object) { if (object != null) object.toString(); }
  static void showAll(Object[] objects) { for (int index = 0; objects != null && index < objects.length; index++) show(objects[index]); }
  static String join(String left, String right) { return (left == null ? "null" : left).concat(right == null ? "null" : right); }
}
