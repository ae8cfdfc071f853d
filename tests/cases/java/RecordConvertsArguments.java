// expect: unsafe
class RecordConvertsArguments {
  record Cell(int row) { Cell(double row) { this((int) row + 1); } }

  public static void main(String[] args) { int[] rows = new int[3]; rows[new Cell(2.0).row()] = 1; }
}
