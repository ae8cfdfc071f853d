// expect: safe
/*@ requires \valid_read(cells); */
int last(const int cells[static 3]) { return cells[2]; }
