// package java.lang

public class Throwable {
  public @UnlessCalledBack Throwable() {}
  public @IfCalledBack Throwable() { fillInStackTrace(); }
  public Throwable(String message) { this(); }
  public Throwable(Throwable cause) { this(); Model.show(cause); }
  public Throwable(String message, Throwable cause) { this(); }

  public native /*@ pure nullable */ String getMessage();
  public /*@ nullable */ String getLocalizedMessage() { return getMessage(); }
  public Throwable fillInStackTrace() { return this; }
  public @IfCalledBack String toString() { getLocalizedMessage(); return Model.anyText(); }
  public void printStackTrace() { toString(); }
}

public class Exception extends Throwable { public Exception() {} public Exception(String message) {}
  public Exception(Throwable cause) { super(cause); } public Exception(String message, Throwable cause) {} }
public class Error extends Throwable { public Error() {} public Error(String message) {}
  public Error(Throwable cause) { super(cause); } public Error(String message, Throwable cause) {} }
public class RuntimeException extends Exception { public RuntimeException() {} public RuntimeException(String message) {}
  public RuntimeException(Throwable cause) { super(cause); } public RuntimeException(String message, Throwable cause) {} }
public class IllegalArgumentException extends RuntimeException { public IllegalArgumentException() {} public IllegalArgumentException(String message) {}
  public IllegalArgumentException(Throwable cause) { super(cause); } public IllegalArgumentException(String message, Throwable cause) {} }
public class IllegalStateException extends RuntimeException { public IllegalStateException() {} public IllegalStateException(String message) {}
  public IllegalStateException(Throwable cause) { super(cause); } public IllegalStateException(String message, Throwable cause) {} }
public class UnsupportedOperationException extends RuntimeException { public UnsupportedOperationException() {} public UnsupportedOperationException(String message) {}
  public UnsupportedOperationException(Throwable cause) { super(cause); } public UnsupportedOperationException(String message, Throwable cause) {} }
public class ArithmeticException extends RuntimeException { public ArithmeticException() {} public ArithmeticException(String message) {} }
public class ArrayStoreException extends RuntimeException { public ArrayStoreException() {} public ArrayStoreException(String message) {} }
public class ClassCastException extends RuntimeException { public ClassCastException() {} public ClassCastException(String message) {} }
public class IndexOutOfBoundsException extends RuntimeException { public IndexOutOfBoundsException() {} public IndexOutOfBoundsException(String message) {} }
public class ArrayIndexOutOfBoundsException extends IndexOutOfBoundsException { public ArrayIndexOutOfBoundsException() {} public ArrayIndexOutOfBoundsException(String message) {} }
public class StringIndexOutOfBoundsException extends IndexOutOfBoundsException { public StringIndexOutOfBoundsException() {} public StringIndexOutOfBoundsException(String message) {} }
public class NegativeArraySizeException extends RuntimeException { public NegativeArraySizeException() {} public NegativeArraySizeException(String message) {} }
public class NullPointerException extends RuntimeException { public NullPointerException() {} public NullPointerException(String message) {} }
public class NumberFormatException extends IllegalArgumentException { public NumberFormatException() {} public NumberFormatException(String message) {} }
public class InterruptedException extends Exception { public InterruptedException() {} public InterruptedException(String message) {} }
public class CloneNotSupportedException extends Exception { public CloneNotSupportedException() {} public CloneNotSupportedException(String message) {} }
public class LinkageError extends Error { public LinkageError() {} public LinkageError(String message) {} }
public class ExceptionInInitializerError extends LinkageError { public ExceptionInInitializerError() {} public ExceptionInInitializerError(String message) {} }
public class AssertionError extends Error { public AssertionError() {} public AssertionError(Object message) { Model.show(message); } }

// package java.util

public class ConcurrentModificationException extends RuntimeException { public ConcurrentModificationException() {} public ConcurrentModificationException(String message) {} }
public class EmptyStackException extends RuntimeException { public EmptyStackException() {} public EmptyStackException(String message) {} }
public class NoSuchElementException extends RuntimeException { public NoSuchElementException() {} public NoSuchElementException(String message) {} }
public class InputMismatchException extends NoSuchElementException { public InputMismatchException() {} public InputMismatchException(String message) {} }

// package java.io

public class IOException extends Exception { public IOException() {} public IOException(String message) {}
  public IOException(Throwable cause) { super(cause); } public IOException(String message, Throwable cause) {} }
public class FileNotFoundException extends IOException { public FileNotFoundException() {} public FileNotFoundException(String message) {} }
