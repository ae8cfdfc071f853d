// expect: unknown --timeout 2
import java.util.*;

class QueryCallsBack {
  static int calls;
  static class Empty extends AbstractCollection<String> {
    public int size() { calls++; return 0; }
    public Iterator<String> iterator() { return null; }
  }

  public static void main(String[] args) {
    Collection<String> names = new Empty();
    calls = 0;
    names.isEmpty();
    assert calls == 0;
  }
}
