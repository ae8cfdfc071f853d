// expect: safe
class Grid { public static void main(String[] args) { int[][] g = new int[3][4]; for (int r = 0; r < 3; r++) g[r][1] = r; assert g[0][0] == 0 && g[2].length == 4; } }
