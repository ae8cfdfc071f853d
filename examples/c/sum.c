/*@ requires n >= 0;
    ensures \result == n * n; */
int sum_of_odds(int n) {
  int sum = 0;
  for (int i = 0; i < n; i++)
    sum += 2 * i + 1;
  return sum;
}
