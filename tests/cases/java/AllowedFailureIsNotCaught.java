// expect: unsafe
class AllowedFailureIsNotCaught {
    //@ signals_only ArithmeticException;
    static int share(int people) { return 60 / people; }

    public static void main(String[] args) { share(args.length); }
}
