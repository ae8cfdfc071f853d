// expect: safe
class LibraryImplementsOwnInterface {
    interface Ranked { int ordinal(); }
    enum Medal implements Ranked { GOLD, SILVER }

    public static void main(String[] args) { Ranked second = Medal.SILVER; assert second.ordinal() == 1; }
}
