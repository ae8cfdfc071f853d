// expect: safe
class AllowedFailureIsCaught {
    //@ signals_only ArithmeticException;
    static int share(int people) { return 60 / people; }

    public static void main(String[] args) {
        try { share(args.length); } catch (ArithmeticException nobody) {}
    }
}
