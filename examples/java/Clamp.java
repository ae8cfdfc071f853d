public class Clamp {
    //@ ensures (\forall int k; 0 <= k && k < values.length; values[k] <= limit);
    public static void clamp(int[] values, int limit) {
        for (int i = 0; i < values.length; i++) {
            values[i] = Math.min(values[i], limit);
        }
    }
}
