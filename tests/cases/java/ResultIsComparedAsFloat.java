// expect: safe
class ResultIsComparedAsFloat {
    //@ ensures \result == 3.0;
    static /*@ pure */ int three() { return 3; }

    //@ ensures three() == 3;
    static void use() {}
}
