// expect: unsafe
class VariadicArrayKeepsItsClass {
    static <T> void spoil(T... items) { Object[] cells = items; cells[0] = cells; }

    public static void main(String[] args) { spoil("only"); }
}
