// expect: safe
int main(void) {
  char first[8], second[8];
  assert(first + 7 != second);
  assert(first + 8 != second + 1);
  assert(first + 8 != first);
}
