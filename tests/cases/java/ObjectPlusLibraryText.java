// expect: safe
class ObjectPlusLibraryText { static String pad(StringBuilder line) { return line + String.format("%3d", 1); } }
