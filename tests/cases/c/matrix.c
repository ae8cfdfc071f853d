// expect: safe
int main(void) { int m[4][5]; for (int r = 0; r < 4; r++) for (int c = 0; c < 5; c++) m[r][c] = 7; int *row = m[2]; assert(row[4] == 7); }
