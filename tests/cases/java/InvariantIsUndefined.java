// expect: unsafe
class InvariantIsUndefined {
    int[] slots = new int[2];
    //@ invariant slots[2] == slots[2];
}
