// expect: unsafe
import java.util.*;

class ListShowsItsElements {
    static class Row { int[] cells; public String toString() { return cells.length > 0 ? "full" : "empty"; } }

    public static void main(String[] args) {
        List<Row> rows = new ArrayList<>();
        rows.add(new Row());
        System.out.println(rows);
    }
}
