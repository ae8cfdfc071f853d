// expect: unsafe
class BoxedRunIsExact {
    public static void main(String[] args) {
        Integer count = args.length;
        assert count != 2;
    }
}
