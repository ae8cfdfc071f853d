// expect: safe
int main(void) {
  int n = (_Bool)(4 | 2) + (_Bool)-3 + sizeof(_Bool);
  assert(n == 3);
}
