// expect: unsafe
class WidenedCast { static class Base { } static class Left extends Base { } static class Right extends Base { }
  public static void main(String[] args) { Base first = new Right(); Base second = (Left) first; } }
