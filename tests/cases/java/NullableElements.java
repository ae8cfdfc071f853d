// expect: unsafe
class NullableElements {
    static int first(/*@ nullable */ Integer[] items) { return items == null || items.length == 0 ? 0 : items[0]; }
}
