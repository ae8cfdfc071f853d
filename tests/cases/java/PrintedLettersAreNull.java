// expect: unsafe
class PrintedLettersAreNull { static void show(int n) { char[] letters = n > 0 ? new char[1] : null; System.out.print(letters); } }
