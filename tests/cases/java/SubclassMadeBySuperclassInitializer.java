// expect: safe
class SubclassMadeBySuperclassInitializer {
    static class Shape { static final Square FIRST = new Square(); }
    static class Square extends Shape { static int corners = 4; final int seen = corners; }

    public static void main(String[] args) {
        assert new Square().seen == 4 && Shape.FIRST.seen == 0;
    }
}
