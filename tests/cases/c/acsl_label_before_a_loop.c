// expect: safe
/*@ requires 0 <= n < 1000; */
void count(int n, int total) {
  //@ ghost start: ;
  for (int i = 0; i < n; i++) total++;
  //@ assert total == \at(total, start) + n;
}
