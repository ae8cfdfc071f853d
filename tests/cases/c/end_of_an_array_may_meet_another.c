// expect: unknown --timeout 2
int main(void) {
  char first[8], second[8];
  char *end = first + sizeof first;
  assert(end != second);
}
