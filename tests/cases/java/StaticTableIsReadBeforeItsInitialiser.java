// expect: unsafe
class StaticTableIsReadBeforeItsInitialiser {
    static int early = first();
    private static final int[] TABLE = {4};

    //@ ensures \result == 4;
    static int first() {
        return TABLE[0];
    }

    public static void main(String[] args) {
        assert early == 4;
    }
}
