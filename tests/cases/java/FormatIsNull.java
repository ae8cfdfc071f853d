// expect: unsafe
class FormatIsNull { static void show(int n) { String format = n > 0 ? "%d" : null; System.out.printf(format, n); } }
