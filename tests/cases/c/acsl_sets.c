// expect: safe
/*@ logic set<integer> small = \union(1 .. 3, {7}); */
/*@ requires \valid_read(a + (0 .. 3)) && x \in small;
    ensures \result \in a[0 .. 3];
    ensures \subset({x}, \inter(0 .. 9, { 1 + k | integer k; 0 <= k < 7 })); */
int pick(int *a, int x) { return a[x & 3]; }
