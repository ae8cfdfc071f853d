// expect: safe
class LocalClassesShareCaptures {
    public static void main(String[] args) {
        int base = args.length;
        class Reader { int read() { return base; } int again(int base) { return new Reader().read(); } }
        class Relay { int read() { return new Reader().again(-1); } }
        assert new Relay().read() == base;
    }
}
