// expect: safe
class Objects { int total; Objects(int start) { total = start; } void add(int n) { total += n; }
  public static void main(String[] args) { Objects a = new Objects(1), b = new Objects(1); for (int i = 0; i < args.length && i < 100; i++) { a.add(2); } assert a.total % 2 == 1 && b.total == 1; } }
