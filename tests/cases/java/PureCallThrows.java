// expect: unsafe
class PureCallThrows {
    static /*@ pure */ int half(int even) { if (even % 2 != 0) throw new IllegalArgumentException(); return even / 2; }

    //@ ensures half(3) == 1;
    static void claim() {}
}
