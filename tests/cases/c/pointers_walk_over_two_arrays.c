// expect: safe
int main(void) {
  char from[40] = {0}, to[40];
  char *d = to;
  for (char *s = from; s < from + 40; s++) *d++ = *s;
}
