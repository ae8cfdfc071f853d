// expect: unsafe
class NonNullComponent {
    record Name(/*@ non_null */ String text) {}

    public static void main(String[] args) {
        new Name(null);
    }
}
