/*@ requires n >= 0 && \valid_read(a + (0 .. n - 1));
    requires \forall integer p, q; 0 <= p <= q < n ==> a[p] <= a[q];
    assigns \nothing;
    ensures \result >= 0 ==> \result < n && a[\result] == key;
    ensures \result < 0 ==> \forall integer k; 0 <= k < n ==> a[k] != key;
*/
int binary_search(const int *a, int n, int key) {
  int low = 0, high = n - 1;
  while (low <= high) {
    int middle = low + (high - low) / 2;
    if (a[middle] < key)
      low = middle + 1;
    else if (a[middle] > key)
      high = middle - 1;
    else
      return middle;
  }
  return -1;
}
