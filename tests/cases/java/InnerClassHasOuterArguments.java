// expect: safe
class InnerClassHasOuterArguments {
  static class Chain<T> {
    class Link { T item; Link next; }

    Link first = new Link();
  }

  static class Counter {
    int count;

    void reset() { count = 7; }
  }

  public static void main(String[] args) {
    Chain<Counter> chain = new Chain<>();
    chain.first.next = chain.new Link();
    chain.first.next.item = new Counter();
    chain.first.next.item.reset();
    assert chain.first.next.item.count == 7;
  }
}
