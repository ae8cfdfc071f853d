// expect: unsafe
class StaticBlockChangesEnumField {
    enum Side { LEFT, RIGHT; int weight = 1; static { RIGHT.weight = 2; } }

    static void weigh() { assert Side.RIGHT.weight == 1; }
}
