// expect: unknown
class LibraryArrayMayBeNarrower {
    public static void main(String[] args) {
        Object[] words = "a b".split(" ");
        if (words != null && words.length > 0) {
            words[0] = new Object();
        }
    }
}
