// expect: unsafe
class PureSuperCallIsNotVirtual {
    static class Base { /*@ pure */ int depth() { int one; one = 1; return one; } }
    static class Derived extends Base { /*@ pure */ int depth() { return super.depth() + 1; } }

    //@ requires item.depth() > 0;
    static void inspect(Base item) {}

    public static void main(String[] args) { assert new Derived().depth() == 1; }
}
