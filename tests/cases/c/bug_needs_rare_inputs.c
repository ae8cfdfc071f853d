// expect: unsafe
int pick(void);
int main(void) {
  int sum = 0;
  for (int i = 0; i < 4; i++) {
    int step = pick();
    if (step < 1000 * i || step > 100000) return 0;
    if (step % 977 != 31 + i) return 0;
    sum += step;
  }
  assert(sum < 300000);
}
