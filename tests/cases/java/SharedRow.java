// expect: unsafe
class SharedRow { public static void main(String[] args) { int[][] g = new int[2][2]; g[1] = g[0]; g[0][0] = 1; assert g[1][0] == 0; } }
