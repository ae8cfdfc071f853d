// expect: error
extern inline __attribute__((gnu_inline)) int version(void) { return 1; }
int main(void) {
  int (*call)(void) = version;
  return call();
}
