// expect: safe
class Labels { static void f(int n) { int rows = 0; outer: for (int i = 0; i < n; i++) { for (;;) { rows++; continue outer; } } assert n < 0 || rows == n; } }
