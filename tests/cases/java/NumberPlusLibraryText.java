// expect: safe
class NumberPlusLibraryText { static String price(int whole) { return whole + String.format(".%02d", 5); } }
