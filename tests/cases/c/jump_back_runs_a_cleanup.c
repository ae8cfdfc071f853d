// expect: unsafe
static int cleaned;
static void clean(int *unused) { cleaned = 1; }
int main(void) {
  int turns = 0;
retry:
  assert(!cleaned);
  int guard __attribute__((cleanup(clean))) = 0;
  if (turns++ == 0) goto retry;
}
