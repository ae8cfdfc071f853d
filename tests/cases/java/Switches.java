// expect: safe
class Switches { static void f(int k) { int a = switch (k) { case 1, 2 -> 5; default -> { yield 6; } }; int b = 0; switch (k) { case 1: b++; case 2: b++; break; default: b = 9; } assert a == 5 == (b < 3); } }
