// expect: unsafe
int main(void) {
  double tenth = 0.1, sum = tenth + tenth;
  //@ assert sum == (double)(tenth + tenth) && \abs(tenth * 10 - 1) < 1e-9;
  //@ assert tenth * 10 == 1;
}
