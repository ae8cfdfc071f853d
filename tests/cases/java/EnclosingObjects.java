// expect: safe
class EnclosingObjects {
  int id;
  EnclosingObjects(int id) { this.id = id; }

  class Child extends EnclosingObjects {
    Child(int id) { super(id); }
    int parent() { return EnclosingObjects.this.id; }
    Child child() { return new Child(0); }
  }

  class View { int seen() { return id; } }

  int both(EnclosingObjects other) { return other.new View() { int seen() { return 10 * super.seen() + id; } }.seen(); }
  int ask() { return 0; }

  int lexical() {
    class Probe { int seen() { return id; } }
    return new EnclosingObjects(7) { int ask() { return new Probe().seen(); } }.ask();
  }

  public static void main(String[] args) {
    EnclosingObjects first = new EnclosingObjects(1), second = new EnclosingObjects(2);
    assert first.new Child(5).child().parent() == 5;
    assert first.both(second) == 21 && second.new View() {}.seen() == 2;
    assert first.lexical() == 1;
  }
}
