// expect: error
int total_sum;
extern int total __asm__("total_sum");
int main(void) {
  total = 1;
}
