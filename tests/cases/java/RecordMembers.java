// expect: safe
class RecordMembers {
  static class Object {}
  record Width(int letters) {
    Width(String letters) { this(letters.length()); }
    Width(int letters) { this.letters = letters + 1; }
    public boolean equals(Object other) { return false; }
  }

  public static void main(String[] args) {
    java.lang.Object width = new Width("abc");
    assert width.equals(new Width(3)) && new Width(3).letters() == 4;
  }
}
