// expect: safe
class PatternHidesField {
    static String text = "field";

    static int before(Object any) {
        if (!(any instanceof String text)) return text.length();
        return text.length();
    }

    static int after(Object any) {
        if (any instanceof String text && text.isEmpty()) return 0;
        return text.length();
    }

    public static void main(String[] args) { assert before("ab") == 2 && before(args) == 5 && after("ab") == 5; }
}
