// expect: safe
class RecordOverloadsEquals {
  record Cell(int row) { boolean equals(int other) { return false; } }
  public static void main(String[] args) { Object cell = new Cell(4); assert cell.equals(new Cell(4)); }
}
