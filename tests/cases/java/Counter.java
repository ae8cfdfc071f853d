// expect: safe
class Counter { static void count(int n) { int i = 0, left = n; while (i < n) { i++; left--; } assert n < 0 || left == 0; } }
