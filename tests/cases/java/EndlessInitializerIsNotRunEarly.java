// expect: unsafe
class EndlessInitializerIsNotRunEarly {
    static class Spinner { static int turns = 1; static { while (turns > 0) turns = 1; } }

    public static void main(String[] args) {
        assert args.length > 0;
        Spinner.turns++;
    }
}
