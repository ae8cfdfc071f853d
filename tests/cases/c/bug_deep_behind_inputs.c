// expect: unsafe
int more(void);

int main(void) {
  int n = 0;
  while (more()) n += 3;
  assert(n != 3000000);
}
