// expect: safe
class GenericSideIsNotUnboxed {
    static <T> T same(T value) { return value; }

    public static void main(String[] args) {
        Integer missing = null;
        Integer chosen = args.length >= 0 ? same(missing) : 0;
        assert chosen == null;
    }
}
