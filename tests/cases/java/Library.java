// expect: unknown --timeout 2
class Library { public static void main(String[] args) { int[] a = {2, 1}; java.util.Arrays.sort(a); assert a[0] == 2; } }
