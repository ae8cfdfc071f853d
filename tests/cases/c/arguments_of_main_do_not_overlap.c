// expect: unknown --timeout 2
int main(int argc, char **argv) {
  if (argc < 3) return 0;
  char initial = argv[2][0];
  argv[1][0] = 0;
  assert(argv[2][0] == initial);
}
