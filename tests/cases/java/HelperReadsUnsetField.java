// expect: unsafe
class HelperReadsUnsetField {
  static class Label {
    private String text;

    Label() {
      width();
      text = "none";
    }

    //@ ensures true;
    private /*@ helper */ int width() { return text.length(); }
  }

  public static void main(String[] args) {
    new Label();
  }
}
