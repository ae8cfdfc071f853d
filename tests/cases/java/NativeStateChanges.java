// expect: unknown --timeout 2
class NativeStateChanges {
    static native /*@ pure */ int ticks();

    //@ ensures ticks() > \old(ticks());
    static native void sleep();

    static void rest() { sleep(); assert false; }
}
