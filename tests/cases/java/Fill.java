// expect: safe
import java.util.Arrays; class Fill { //@ requires n >= 0;
 //@ ensures \result.length == n && (\forall int k; 0 <= k && k < n; \result[k] == 3);
 int[] f(int n) { int[] a = new int[n]; Arrays.fill(a, 2); for (int i = 0; i < n; i++) a[i]++; return a; } }
