// expect: unsafe
class BridgeCastFails {
    interface Sink<T> { void take(T item); }
    static class Words implements Sink<String> { public void take(String word) {} }

    public static void main(String[] args) {
        Sink raw = new Words();
        raw.take(new int[0]);
    }
}
