// expect: safe
/*@ requires 0 < n < 1000 && 0 <= start < 1000;
    requires \valid(ring + (0 .. n - 1));
    ensures \forall integer k; 0 <= k < n ==> ring[(start + k) % n] == k; */
void number(int *ring, int n, int start) {
  for (int i = 0; i < n; i++) ring[(start + i) % n] = i;
}
