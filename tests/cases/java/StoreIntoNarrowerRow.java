// expect: unsafe
class StoreIntoNarrowerRow {
  public static void main(String[] args) {
    Number[][] table = new Integer[2][2];
    table[1][0] = 0.5;
  }
}
