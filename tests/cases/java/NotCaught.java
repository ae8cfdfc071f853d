// expect: unsafe
class NotCaught { static int at(int[] a, int i) { try { return a[i]; } catch (ArithmeticException e) { return 0; } } }
