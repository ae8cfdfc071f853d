// expect: unsafe
class FieldIsReadBeforeItsInitialiser {
    static abstract class Shape {
        int share = divide();

        abstract int divide();
    }

    static class Square extends Shape {
        private int sides = 4;

        //@ ensures \result == 3;
        int divide() {
            return 12 / sides;
        }
    }
}
