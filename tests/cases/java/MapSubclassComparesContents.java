// expect: unknown --timeout 2
class MapSubclassComparesContents {
    static class Table extends java.util.HashMap<String, String> {}

    public static void main(String[] args) { assert !new Table().equals(new Table()); }
}
