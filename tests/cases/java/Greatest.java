// expect: safe
class Greatest {
    //@ ensures \result == (\max int k; 0 <= k && k < a.length; a[k]);
    static int greatest(int[] a) {
        int best = Integer.MIN_VALUE;
        for (int value : a) best = Math.max(best, value);
        return best;
    }
}
