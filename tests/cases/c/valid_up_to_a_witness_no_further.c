// expect: unsafe
//@ requires \exists integer n; 0 <= n < 1000 && s[n] == 0 && \valid_read(s + (0 .. n));
int past_the_end(const char *s) {
  int i = 0;
  while (s[i] != 0) i++;
  return s[i + 1];
}
