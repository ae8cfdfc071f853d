// package java.util

public interface Collection<E> extends Iterable<E> {
  @Query int size();
  @Query boolean isEmpty();
  boolean add(E element);
  @Query boolean contains(Object element);
  boolean remove(Object element);
}

/** The model of a list is in its interface, so that one from outside has it too. */
public interface List<E> extends Collection<E> {
  /*@ instance */ @Size int size;
  /*@ instance */ @Row E[] get;
  /** How often its size has changed. */
  /*@ instance */ @Hidden int changes;

  default int size() { return size; }
  default boolean isEmpty() { return size == 0; }
  default void clear() { size = 0; changes++; }
  @Query boolean equals(Object other);

  default E get(int index) {
    if (index < 0 || index >= size) throw new IndexOutOfBoundsException();
    return get[index];
  }

  default E set(int index, E element) {
    if (index < 0 || index >= size) throw new IndexOutOfBoundsException();
    E old = get[index];
    get[index] = element;
    return old;
  }

  default boolean add(E element) {
    Model.assume(size < Integer.MAX_VALUE);
    get[size] = element;
    size++;
    changes++;
    return true;
  }

  default void add(int index, E element) {
    if (index < 0 || index > size) throw new IndexOutOfBoundsException();
    Model.assume(size < Integer.MAX_VALUE);
    Model.copy(get, index, get, index + 1, size - index);
    get[index] = element;
    size++;
    changes++;
  }

  default E remove(int index) {
    if (index < 0 || index >= size) throw new IndexOutOfBoundsException();
    E old = get[index];
    size--;
    changes++;
    Model.copy(get, index + 1, get, index, size - index);
    return old;
  }

  default String $text() {
    for (int index = 0; index < size; index++) if (get[index] != this) Model.show(get[index]);
    return Model.anyText();
  }

  default void $hash() { for (int index = 0; index < size; index++) Objects.hashCode(get[index]); }

  // A `for` uses these three.
  default int $end(int index) { return size; }
  default int $changes() { return changes; }

  default E $next(int index, int expected) {
    if (changes != expected) throw new ConcurrentModificationException();
    return get[index];
  }
}

public class ArrayList<E> implements List<E> {
  public ArrayList() {}
  public ArrayList(int capacity) { if (capacity < 0) throw new IllegalArgumentException(); }
  public native @Query boolean equals(Object other);
  public @IfCalledBack String toString() { return $text(); }
  public @IfCalledBack int hashCode() { $hash(); return super.hashCode(); }
}

public class LinkedList<E> implements List<E>, Deque<E> {
  public LinkedList() {}
  public boolean isEmpty() { return size() == 0; }
  public int $end(int index) { return index < size ? size : index; }
  public native @Query boolean equals(Object other);
  public @IfCalledBack String toString() { return $text(); }
  public @IfCalledBack int hashCode() { $hash(); return super.hashCode(); }
}

public interface Set<E> extends Collection<E> {}
public abstract class HashSet<E> implements Set<E> {
  public native @Query boolean equals(Object other);
  public native @Query @IfCalledBack int hashCode();
  public native @Query @IfCalledBack String toString();
}

public abstract class TreeSet<E> implements Set<E> {
  public native @Query boolean equals(Object other);
  public native @Query @IfCalledBack int hashCode();
  public native @Query @IfCalledBack String toString();
}

public interface Queue<E> extends Collection<E> {
  boolean offer(E element);
  @Query /*@ nullable */ E peek();
  /*@ nullable */ E poll();
}

public interface Deque<E> extends Queue<E> {
  @Query /*@ nullable */ E peekFirst();
  @Query /*@ nullable */ E peekLast();
  /*@ nullable */ E pollFirst();
  /*@ nullable */ E pollLast();
}

public abstract class ArrayDeque<E> implements Deque<E> { public native @Query @IfCalledBack String toString(); }
public abstract class PriorityQueue<E> implements Queue<E> { public native @Query @IfCalledBack String toString(); }

public interface Map<K, V> {
  @Query int size();
  @Query boolean containsKey(Object key);
  @Query /*@ nullable */ V get(Object key);
  /*@ nullable */ V put(K key, V value);
  /*@ nullable */ V remove(Object key);
}

public abstract class HashMap<K, V> implements Map<K, V> {
  public native @Query boolean equals(Object other);
  public native @Query @IfCalledBack int hashCode();
  public native @Query @IfCalledBack String toString();
}

public abstract class TreeMap<K, V> implements Map<K, V> {
  public native @Query boolean equals(Object other);
  public native @Query @IfCalledBack int hashCode();
  public native @Query @IfCalledBack String toString();
}
