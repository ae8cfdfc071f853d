// expect: unsafe
class Null { Null next; public static void main(String[] args) { Null it = new Null(); it.next.next = it; } }
