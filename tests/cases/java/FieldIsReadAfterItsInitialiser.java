// expect: safe
class FieldIsReadAfterItsInitialiser {
    private int sides = 4;
    int share = divide();

    //@ ensures \result == 3;
    int divide() {
        return 12 / sides;
    }
}
