// expect: unsafe
class PureCallOutsideItsPrecondition {
    //@ requires age >= 18;
    //@ ensures \result;
    static /*@ pure */ boolean votes(int age) { return age >= 18; }

    static void census() { /*@ assert (\forall int age; 16 <= age && age < 20; votes(age)); */ }
}
