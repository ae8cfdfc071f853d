// expect: unknown --timeout 2
class AppendsOwnSequence {
  static class Dash implements CharSequence {
    public int length() { return 1; }
    public char charAt(int index) { return '-'; }
    public CharSequence subSequence(int start, int end) { return this; }
    public String toString() { return "dash"; }
  }

  public static void main(String[] args) { assert new StringBuilder().append(new Dash()).length() == 4; }
}
