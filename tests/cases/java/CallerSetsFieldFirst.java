// expect: safe
class CallerSetsFieldFirst {
    static int[] table;

    //@ ensures \result >= 0;
    static int rows() { return table.length; }

    public static void main(String[] args) { table = new int[2]; rows(); }
}
