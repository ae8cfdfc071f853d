/*@ requires n >= 0 && \valid(a + (0 .. n - 1));
    assigns a[0 .. n - 1];
    ensures \forall integer p, q; 0 <= p < q < n ==> a[p] <= a[q];
*/
void selection_sort(int *a, int n) {
  for (int i = 0; i < n - 1; i++) {
    int smallest = i;
    for (int j = i + 1; j < n; j++)
      if (a[j] < a[smallest])
        smallest = j;
    int saved = a[i];
    a[i] = a[smallest];
    a[smallest] = saved;
  }
}
