// expect: error
class CountOfPlainLoop {
    static void visit(int[] rows) {
        for (int row : rows) {
            //@ loop_invariant \count <= rows.length;
            while (row > 0) row--;
        }
    }
}
