// expect: safe
class FormatReadsAfterAllArguments {
    static int clock, seen;
    static class Stamp { public String toString() { seen = clock; return "stamp"; } }

    public static void main(String[] args) {
        System.out.printf("%s %d", new Stamp(), ++clock);
        assert seen == 1;
    }
}
