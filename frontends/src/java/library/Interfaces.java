// package java.lang

public interface Runnable { void run(); }
public interface AutoCloseable { void close(); }
public interface Iterable<T> { @Query Iterator<T> iterator(); }

// package java.util

public interface Iterator<E> { @Query boolean hasNext(); /*@ nullable */ E next(); }
public interface Comparator<T> { @Query int compare(T left, T right); }

// package java.util.concurrent

public interface Callable<V> { /*@ nullable */ V call(); }

// package java.util.function

public interface Supplier<T> { /*@ nullable */ T get(); }
public interface Consumer<T> { void accept(T value); }
public interface Predicate<T> { boolean test(T value); }
public interface Function<T, R> { /*@ nullable */ R apply(T value); }
public interface IntUnaryOperator { int applyAsInt(int operand); }
public interface IntBinaryOperator { int applyAsInt(int left, int right); }
