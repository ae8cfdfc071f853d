// expect: safe
class NameInParenthesesIsNoCast {
    public static void main(String[] args) {
        int[] cells = {1, 2, 3};
        int low = 2, high = 10, mask = 3;
        Integer last = (cells.length) - 1;
        assert last == 2 && cells[(cells.length) - 1] == 3;
        assert (low) + (high - low) / 2 == 6 && (high) - (low) - (mask) * 2 == 2;
        assert (high & mask) + 1 == 3 && 2 * (high & mask & low) - 1 == 3;
        assert (long) -low == -2 && (low)++ + 1 == 3 && low == 3;
        //@ assert (cells.length) - 1 == 2 && .5 < 1;
    }
}
