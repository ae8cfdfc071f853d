// expect: safe
class Chain {
  Chain next;

  static boolean isLong(Chain link) {
    int seen = 0;
    while (link != null && seen < 10) {
      link = link.next;
      seen++;
    }
    assert seen <= 10;
    return seen == 10;
  }
}
