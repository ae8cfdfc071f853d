// expect: unknown --timeout 2
class SignalsSeesUnknownClass {
    static class Timeout extends java.util.concurrent.TimeoutException {}

    //@ signals (Exception any) false;
    static void await() throws Exception { throw new Timeout(); }
}
