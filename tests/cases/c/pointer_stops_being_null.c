// expect: safe
int cells[4];
void pick(int n) {
  int *chosen = 0;
  for (int i = 0; i < n; i++)
    chosen = cells;
  //@ assert n <= 0 || chosen != \null;
}
