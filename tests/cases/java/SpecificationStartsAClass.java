// expect: safe
class SpecificationStartsAClass {
    static int base = 2;
    static class Limits { static int most = base * 10; }

    public static void main(String[] args) { /*@ assert Limits.most == 20; */ }
}
