// expect: safe
class RightSideComesBeforeTheCheck {
    public static void main(String[] args) {
        int[] none = {};
        int count = 0;
        try { none[0] = count++; } catch (ArrayIndexOutOfBoundsException late) {}
        assert count == 1;
    }
}
