// expect: error
class PureMethodReadsTheClock {
    static /*@ pure */ long now() { return System.nanoTime(); }

    //@ ensures now() == \old(now());
    static void idle() {}
}
