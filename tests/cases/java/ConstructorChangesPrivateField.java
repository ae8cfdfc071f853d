// expect: unsafe
class ConstructorChangesPrivateField {
    private static int instances = 0;

    ConstructorChangesPrivateField() { instances++; }

    static void report() { assert instances == 0; }
}
