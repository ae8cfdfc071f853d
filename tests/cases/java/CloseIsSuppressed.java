// expect: safe
class CloseIsSuppressed {
    static class Stuck implements AutoCloseable { public void close() { throw new IllegalStateException(); } }

    static int outcome(boolean fails) {
        try (Stuck door = new Stuck()) {
            if (fails) throw new IllegalArgumentException();
            return 0;
        } catch (IllegalArgumentException own) {
            return 1;
        } catch (IllegalStateException closing) {
            return 2;
        }
    }

    public static void main(String[] args) { assert outcome(true) == 1 && outcome(false) == 2; }
}
