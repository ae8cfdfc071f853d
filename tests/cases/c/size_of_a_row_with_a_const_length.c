// expect: error
int main(void) {
  const int width = 4;
  int rows[2][width], next = 0;
  return sizeof rows[next++];
}
