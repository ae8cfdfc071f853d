// expect: safe
class LatestObject {
    static class Step { int height; }

    public static void main(String[] args) {
        Step last = null;
        for (int i = 0; i <= args.length % 9; i++) {
            last = new Step();
            last.height = i;
        }
        assert last.height >= 0;
    }
}
