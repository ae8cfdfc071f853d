// expect: unsafe
class ConstructorCallsOverriderEarly {
    static class Panel {
        //@ ensures true;
        Panel() { draw(); }
        void draw() {}
    }

    static class Chart extends Panel { int[] bars = {1}; void draw() { bars[0]++; } }
}
