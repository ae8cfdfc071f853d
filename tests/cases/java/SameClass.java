// expect: safe
class SameClass {
    static class Point {
        int x;
        public boolean equals(Object other) { return other != null && getClass() == other.getClass() && x == ((Point) other).x; }
    }
    static class Pixel extends Point {}

    public static void main(String[] args) { assert new Point().equals(new Point()) && !new Point().equals(new Pixel()); }
}
