// expect: unsafe
class NonNullAfterFinal {
    static void declare() {
        final /*@ non_null */ String text = null;
    }
}
