// expect: safe --ints math
class WrapsNot { static void add(int n) { int s = 0; for (int i = 0; i < n; i++) s += 1000; assert s >= 0; } }
