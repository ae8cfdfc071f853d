extern int __VERIFIER_nondet_int(void);
extern void reach_error(void);

int main(void) {
  int size = 1;
  while (__VERIFIER_nondet_int()) size *= 2;
  if (size == 64) reach_error();
}
