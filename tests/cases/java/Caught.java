// expect: safe
class Caught { static int at(int[] a, int i) { int r = -1; try { r = Math.abs(a[i] % 5); } catch (IndexOutOfBoundsException e) { r = 0; } finally { r++; } assert r > 0; return r; } }
