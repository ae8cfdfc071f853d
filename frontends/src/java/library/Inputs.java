// package *

/** SV-COMP's, and Java PathFinder's. */
public final class Verifier {
  public static void assume(boolean formula) { Model.assume(formula); }
  public static native @Input boolean nondetBoolean();
  public static native @Input boolean unknownBool();
  public static native @Input byte nondetByte();
  public static native @Input byte unknownByte();
  public static native @Input char nondetChar();
  public static native @Input char unknownChar();
  public static native @Input short nondetShort();
  public static native @Input short unknownShort();
  public static native @Input int nondetInt();
  public static native @Input int unknownInt();
  public static native @Input long nondetLong();
  public static native @Input long unknownLong();
  public static native @Input float nondetFloat();
  public static native @Input float unknownFloat();
  public static native @Input double nondetDouble();
  public static native @Input double unknownDouble();
  public static native @Input boolean unknownBoolean();
  public static native @Input String nondetString();
}

// package java.util

public final class Random {
  public Random() {}
  public Random(long seed) {}
  public native @Input boolean nextBoolean();
  public native @Input int nextInt();
  public native @Input long nextLong();
  private native @Input double fraction();

  public int nextInt(int bound) { return nextInt(0, bound); }

  public int nextInt(int least, int bound) {
    if (bound <= least) throw new IllegalArgumentException();
    int number = nextInt();
    Model.assume(least <= number && number < bound);
    return number;
  }

  public double nextDouble() {
    double number = fraction();
    Model.assume(0 <= number && number < 1);
    return number;
  }
}

/** Each input is independent of the one before. */
public final class Scanner implements AutoCloseable, Iterator<String> {
  public Scanner(InputStream stream) {}
  public void close() {}
  private void read() { throw new InputMismatchException(); }

  public native @Input boolean hasNextInt();
  private native @Input int readInt();
  public int nextInt() { read(); return readInt(); }

  public native @Input boolean hasNextLong();
  private native @Input long readLong();
  public long nextLong() { read(); return readLong(); }

  public native @Input boolean hasNextDouble();
  private native @Input double readDouble();
  public double nextDouble() { read(); return readDouble(); }

  public native @Input boolean hasNextBoolean();
  private native @Input boolean readBoolean();
  public boolean nextBoolean() { read(); return readBoolean(); }

  public native @Input boolean hasNextLine();
  private native @Input String readLine();
  public String nextLine() { read(); return readLine(); }

  public native @Input boolean hasNext();
  private native @Input String readWord();

  public String next() {
    read();
    String word = readWord();
    Model.assume(word.length > 0);
    return word;
  }
}
