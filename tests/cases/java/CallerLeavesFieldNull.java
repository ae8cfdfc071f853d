// expect: unsafe
class CallerLeavesFieldNull {
    static int[] table;

    //@ ensures \result >= 0;
    static int rows() { return table.length; }

    public static void main(String[] args) { rows(); }
}
