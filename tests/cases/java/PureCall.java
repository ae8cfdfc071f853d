// expect: safe
class PureCall {
    //@ ensures \result <==> n % 2 == 0;
    static /*@ pure @*/ boolean even(int n) {
        return (n & 1) == 0;
    }

    //@ ensures \result ==> (\forall int k; 0 <= k && k < a.length; even(a[k]));
    static boolean allEven(int[] a) {
        for (int i = 0; i < a.length; i++) {
            if (!even(a[i])) return false;
        }
        return true;
    }
}
