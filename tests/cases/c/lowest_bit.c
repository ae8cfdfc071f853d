// expect: safe
void f(unsigned bits) {
  unsigned rest = bits;
  while (rest > 100) rest &= rest - 1;
  assert((rest | bits) == bits);
}
