// expect: unsafe
long limit;

/*@ requires \valid(out);
    assigns *out;
    ensures limit == \old(limit); */
void answer(long *restrict out) { *out = 42; }

int main(void) {
  answer(&limit);
  //@ assert limit == 0;
  return 0;
}
