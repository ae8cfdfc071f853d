// expect: unsafe
class InitializerEndsTheRunLater {
    static class Exit { static int code = 1; static { System.exit(code); } }

    public static void main(String[] args) {
        assert args.length != 1;
        Exit.code++;
    }
}
