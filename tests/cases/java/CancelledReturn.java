// expect: safe
class CancelledReturn {
    static int answer() {
        try { return 1; } finally {
            inner: try { return 2; } finally { break inner; }
        }
    }

    public static void main(String[] args) { assert answer() == 1; }
}
