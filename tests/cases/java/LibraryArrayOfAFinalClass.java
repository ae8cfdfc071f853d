// expect: safe
class LibraryArrayOfAFinalClass {
    public static void main(String[] args) {
        String[] words = "a b".split(" ");
        if (words != null && words.length > 0) {
            words[0] = "c";
        }
    }
}
