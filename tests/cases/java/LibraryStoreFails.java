// expect: unsafe
class LibraryStoreFails {
    public static void main(String[] args) { java.util.Arrays.fill((Object[]) args, 0); }
}
