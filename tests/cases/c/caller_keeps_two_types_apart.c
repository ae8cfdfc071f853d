// expect: safe
/*@ requires \valid(word) && \valid(flag);
    assigns *word, *flag;
    ensures *word == 512; */
void reset(unsigned *word, char *flag) {
  *word = 512;
  *flag = 1;
}

int main(void) {
  unsigned status;
  char ready;
  reset(&status, &ready);
  //@ assert status == 512;
  return 0;
}
