// expect: unknown --timeout 2
void mark(int n, int cells[n][n]) { cells[1][1] = 1; }
int main(void) { int cells[5][5] = {0}; mark(3, cells); assert(cells[1][1] == 1); }
