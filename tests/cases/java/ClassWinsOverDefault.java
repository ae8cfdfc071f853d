// expect: safe
class ClassWinsOverDefault {
    interface Sized { default int size() { return -1; } }
    static class Shelf extends java.util.ArrayList<String> implements Sized {}
    record Slot(int row) {}

    public static void main(String[] args) {
        Sized shelf = new Shelf();
        Object slot = new Slot(1);
        assert shelf.size() == 0 && slot instanceof Record;
    }
}
