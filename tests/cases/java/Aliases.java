// expect: unsafe
class Aliases { static void both(int[] a, int[] b) { if (a.length == 0 || b.length == 0) return; a[0] = 1; b[0] = 2; assert a[0] == 1; } }
