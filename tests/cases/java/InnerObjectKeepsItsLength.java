// expect: safe
class InnerObjectKeepsItsLength {
    static class Wheel { final int[] spokes = new int[8]; }
    static class Cart { final Wheel front = new Wheel(); }

    static int last(Cart cart) { return cart.front.spokes[7]; }
}
