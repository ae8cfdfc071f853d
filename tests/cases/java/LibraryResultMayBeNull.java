// expect: unknown --timeout 1
class LibraryResultMayBeNull { static int home() { String path = System.getenv("HOME"); return path.length(); } }
