// expect: unsafe
class ParameterIsSetToNull {
    static void replace(String text, /*@ nullable */ String other) {
        text = other;
    }
}
