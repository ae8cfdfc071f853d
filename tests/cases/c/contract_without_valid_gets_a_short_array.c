// expect: unsafe
/*@ requires 0 <= n; ensures \result == n; */
int clear(int *a, int n) {
  int i = 0;
  while (i < n) a[i++] = 0;
  return i;
}
int main(void) { int a[3]; return clear(a, 4); }
