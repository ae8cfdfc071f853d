// expect: safe
class PureCallHasInheritedCases {
    static class Plain {
        //@ requires amount >= 0;
        //@ ensures \result == 1;
        /*@ pure */ int sign(int amount) { return 1; }
    }

    static class Signed extends Plain {
        //@ also requires amount < 0;
        //@ ensures \result == -1;
        /*@ pure */ int sign(int amount) { return amount < 0 ? -1 : 1; }
    }

    static void compare(Signed both) { /*@ assert both.sign(3) == 1 && both.sign(-3) == -1; */ }
}
