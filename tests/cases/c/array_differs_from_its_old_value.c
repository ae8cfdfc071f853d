// expect: unsafe
int cells[3];
/*@ ensures cells == \old(cells); */
void bump(void) { cells[1] = !cells[1]; }
