// expect: safe
int pick(void);
int main(void) {
  int first[8], second[8];
  int *start = pick() ? first : second;
  for (int *at = start; at != start + 8; at++) *at = 0;
}
