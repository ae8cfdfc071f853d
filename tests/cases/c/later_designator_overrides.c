// expect: safe
int main(void) {
  struct { int cells[2]; char name[3]; } x = {.cells = {1, 2}, .name = {"hi"}, .cells = {3}};
  assert(x.cells[0] == 3 && x.cells[1] == 0 && x.name[1] == 'i');
}
