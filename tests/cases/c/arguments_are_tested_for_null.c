// expect: safe
int count_options(int argc, char **argv) {
  int options = 0;
  for (int i = 0; i < argc; i++)
    if (argv[i] && argv[i][0] == '-') options++;
  assert(options >= 0);
  return options;
}
