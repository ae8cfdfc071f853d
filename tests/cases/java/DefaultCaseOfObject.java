// expect: safe
class DefaultCaseOfObject {
  int key;

  //@ also requires key > 0; ensures \result == key;
  public int hashCode() { return key; }

  public static void main(String[] args) { new DefaultCaseOfObject().hashCode(); }
}
