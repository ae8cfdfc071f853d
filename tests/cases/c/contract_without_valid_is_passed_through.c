// expect: unsafe
/*@ requires 0 <= n; ensures \result == n; */
int clear(int *a, int n) {
  int i = 0;
  while (i < n) a[i++] = 0;
  return i;
}
/*@ requires 0 <= n; */
void outer(int *a, int n) { clear(a, n); }
int main(void) { int a[3]; outer(a, 4); }
