// expect: unsafe
class UnusedOldIsUndefined {
    //@ old int ratio = 1 / parts;
    //@ ensures true;
    static void split(int parts) {}
}
