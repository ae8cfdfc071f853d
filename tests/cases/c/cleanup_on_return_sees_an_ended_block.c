// expect: unsafe
static void wipe(int **cell) { **cell = 0; }
int main(void) {
  __attribute__((cleanup(wipe))) int *cell;
  {
    int inner = 1;
    cell = &inner;
    return 0;
  }
}
