// expect: unknown --timeout 2
class FailedInitializerIsCaught {
    static class Broken { static int value = 1; static { if (value == 1) throw new IllegalStateException(); } }

    public static void main(String[] args) {
        try { Broken.value++; } catch (ExceptionInInitializerError first) {}
        try { Broken.value++; } catch (Error second) { assert false; }
    }
}
