// expect: unsafe
class ArgumentOutsideItsParameter {
    //@ ensures \result >= value;
    static /*@ pure */ int ceiling(int value) { int copy; copy = value; return copy; }

    //@ ensures (ceiling(start + 1) > 0 || start <= 0) && start < Integer.MAX_VALUE;
    static void advance(int start) {}
}
