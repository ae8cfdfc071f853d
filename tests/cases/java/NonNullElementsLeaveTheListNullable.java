// expect: safe
class NonNullElementsLeaveTheListNullable {
    static void declare() {
        java.util.List</*@ non_null */ String> texts = null;
    }
}
