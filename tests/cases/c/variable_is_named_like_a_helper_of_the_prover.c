// expect: safe
void f(int n) {
  int all[8] = {0}, filled[8] = {0};
  for (int i = 0; i < 8; i++) all[i] = filled[i] = n;
  //@ assert \forall integer k; 0 <= k < 8 ==> all[k] == filled[k];
}
