// expect: safe

/*@ requires count > 1; assigns cells[0..count - 1], *done, cells[1]; */
void start(int *cells, int count, int *done);

/*@ assigns *flag, row[0..length - 1], row[1]; */
void start(int *row, int length, int *flag) {
  row[0] = 0;
  *flag = 1;
}
