// expect: unsafe
class StaticFieldIsReadBeforeItsInitialiser {
    static int share = divide();
    private static int sides = 4;

    //@ ensures \result == 3;
    static int divide() {
        return 12 / sides;
    }

    public static void main(String[] args) {
        assert share == 3;
    }
}
