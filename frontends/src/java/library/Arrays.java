// package java.util

public final class Arrays {
  public static @ForAllCells void fill(Cell[] array, Cell value) {
    if (!Model.admits(array, value) && array.length > 0) throw new ArrayStoreException();
    Model.fill(array, 0, array.length, value);
  }

  public static @ForAllCells void fill(Cell[] array, int first, int end, Cell value) {
    Model.lock(array);
    if (first > end) throw new IllegalArgumentException();
    if (first < 0 || end > array.length) throw new ArrayIndexOutOfBoundsException();
    if (!Model.admits(array, value) && first < end) throw new ArrayStoreException();
    Model.fill(array, first, end - first, value);
  }

  public static @ForAllCells Cell[] copyOf(Cell[] array, int length) {
    if (length < 0) throw new NegativeArraySizeException();
    int count = Math.min(length, array.length);
    Cell[] copy = Model.like(array, length);
    Model.copy(array, 0, copy, 0, count);
    return copy;
  }

  public static @ForAllCells Cell[] copyOfRange(Cell[] array, int first, int end) {
    if (first > end) throw new IllegalArgumentException();
    if (first > array.length || first < 0) throw new ArrayIndexOutOfBoundsException();
    Cell[] copy = Model.like(array, end - first);
    Model.copy(array, first, copy, 0, Math.min(end, array.length) - first);
    return copy;
  }

  //@ ensures \result == (\forall int k; 0 <= k < left.length; left[k] == right[k]);
  private static native /*@ pure */ boolean agree(int[] left, int[] right);

  public static boolean equals(int[] left, int[] right) {
    return left == null || right == null ? left == null && right == null : left.length == right.length && agree(left, right);
  }

  /** Which values it holds then is not modelled. */
  public static void sort(int[] array) {
    Model.lock(array);
    Model.scramble(array);
    Model.assume(isSorted(array));
  }

  public static void sort(long[] array) { Model.lock(array); Model.scramble(array); }
  public static void sort(short[] array) { Model.lock(array); Model.scramble(array); }
  public static void sort(char[] array) { Model.lock(array); Model.scramble(array); }
  public static void sort(byte[] array) { Model.lock(array); Model.scramble(array); }
  public static void sort(float[] array) { Model.lock(array); Model.scramble(array); }
  public static void sort(double[] array) { Model.lock(array); Model.scramble(array); }

  //@ ensures \result == (\forall int j, k; 0 <= j < k < array.length; array[j] <= array[k]);
  private static native /*@ pure */ boolean isSorted(int[] array);

  public static native /*@ pure */ String toString(int[] array);
}

public final class Objects {
  public static boolean equals(Object left, Object right) { return left == right || left != null && left.equals(right); }
  public static int hashCode(Object object) { return object == null ? 0 : object.hashCode(); }
  public static <T> T requireNonNull(T object) { Model.lock(object); return object; }
  public static <T> T requireNonNull(T object, String message) { Model.lock(object); return object; }
}
