// expect: safe
/*@ requires \valid_read(rows + (0 .. 2)) && \valid_read(rows[0 .. 2] + (0 .. 3)); */
int corner(int **rows) { return rows[2][3]; }
