// expect: unsafe
class ErasedCastFails {
    static <T> T[] pair(T item) { return (T[]) new Object[] {item, item}; }

    public static void main(String[] args) {
        String[] words = pair("twice");
    }
}
