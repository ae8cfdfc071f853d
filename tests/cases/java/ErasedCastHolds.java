// expect: safe
class ErasedCastHolds {
    static class Slot<T> {
        private final T[] cells = (T[]) new Object[1];
        void put(T item) { cells[0] = item; }
        T take() { return cells[0]; }
    }

    public static void main(String[] args) {
        Slot<Integer> numbers = new Slot<>();
        numbers.put(7);
        assert numbers.take() == 7;

        Slot raw = numbers;
        raw.put("seven");
        Object anything = numbers.take();
        assert anything instanceof String;
    }
}
