// expect: unknown --timeout 2
class InvariantDoesNotProveItself {
    private int balance;
    //@ invariant funds() >= 0;

    //@ ensures \result >= 0 && \result == balance;
    /*@ pure */ int funds() { int copy; copy = balance; return copy; }

    void spend() { balance--; }
}
