// expect: unsafe
class NameInParenthesesIsEvaluated {
    public static void main(String[] args) {
        int[] missing = null;
        System.out.println((missing.length) + 1);
    }
}
