// expect: error
int count;
void tick(int *unused) { count++; }
int main(void) {
  //@ ghost __attribute__((cleanup(tick))) int mark = 0;
}
