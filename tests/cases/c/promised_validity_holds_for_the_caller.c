// expect: safe
/*@ assigns \nothing; ensures \valid(\result); */
int *cell(int *cells, int index) { return cells + index; }
int main(void) { int cells[4]; *cell(cells, 3) = 0; }
