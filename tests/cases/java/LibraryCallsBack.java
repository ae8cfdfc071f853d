// expect: safe
class LibraryCallsBack {
    static int calls;
    static class Part { public String toString() { calls++; return "part"; } }
    record Whole(Part part) {}
    static class Cheap extends RuntimeException { public Throwable fillInStackTrace() { calls += 10; return this; } }

    public static void main(String[] args) {
        new Whole(new Part()).toString();
        new Cheap();
        assert calls == 11;
    }
}
