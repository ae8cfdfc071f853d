// expect: safe
#define k 50
int main(void) {
  int a[k];
  for (int i = 0; i < k; i++) a[i] = 1;
  for (int i = 0; i < k; i++) assert(a[i] == 1);
}
