// expect: unknown
class NumberTakesAnUnknownType {
    public static void main(String[] args) {
        var root = Math.cbrt(27);
        root = 3;
        Object boxed = root;
        assert boxed instanceof Integer;
    }
}
