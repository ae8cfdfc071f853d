// expect: unsafe
class NestWrong {
    /*@ requires n > -1000;
      @ {| requires n >= 0; old int before = n; ensures \result == before;
      @ also requires n < 0; ensures \result == n; |} @*/
    static int count(int n) {
        int turns = 0;
        while (n > 0) { n--; turns++; }
        return turns;
    }
}
