// expect: unsafe
class NonNullLocal { static void greet(int hour) { /*@ non_null */ String word = hour < 12 ? "morning" : null; } }
