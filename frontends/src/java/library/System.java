// package java.lang

public final class System {
  public static final PrintStream out, err;
  public static final InputStream in;

  public static void exit(int status) { Model.assume(false); }
  public static native /*@ pure */ long currentTimeMillis();
  public static native /*@ pure */ long nanoTime();
  private static native /*@ pure */ int anyPosition();
  public static native void arraycopy(Object from, int start, Object to, int first, int count);

  public static @ForAllCells void arraycopy(Cell[] from, int start, Cell[] to, int first, int count) {
    int room = Math.min(from.length - Math.max(start, 0), to.length - Math.max(first, 0));
    if (start < 0 || first < 0 || count < 0 || count > room) throw new ArrayIndexOutOfBoundsException();
    if (!Model.admitsAll(to, from) && count > 0) {
      int position = count == 1 ? 0 : anyPosition();
      if (0 <= position && position < count && !Model.admits(to, from[start + position])) throw new ArrayStoreException();
    }
    Model.copy(from, start, to, first, count);
  }
}

// package java.io

public class PrintStream implements AutoCloseable {}
public class InputStream implements AutoCloseable {}
