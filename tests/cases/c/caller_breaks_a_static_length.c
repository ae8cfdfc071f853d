// expect: unsafe
/*@ requires \valid_read(cells); assigns \nothing; */
int last(const int cells[static 3]) { return cells[2]; }
int main(void) {
  int cells[2] = {0};
  return last(cells);
}
