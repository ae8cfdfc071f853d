extern unsigned char __VERIFIER_nondet_uchar(void);
extern void reach_error(void);

int main(void) {
  int total = __VERIFIER_nondet_uchar(), left = total, pairs = 0;
  while (left >= 2) {
    left -= 2;
    pairs++;
  }
  if (pairs != total / 2) reach_error();
}
