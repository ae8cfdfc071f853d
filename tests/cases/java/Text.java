// expect: safe
class Text {
  //@ ensures \result <==> (\forall int k; 0 <= k && k < s.length(); s.charAt(k) != ' ');
  static boolean solid(String s) {
    for (int i = 0; i < s.length(); i++) if (s.charAt(i) == '\u0020') return false;
    return true; } }
