// expect: safe
class LoopFrameListsLocals {
  static void count() {
    int last = 0;
    //@ loop_writes last;
    for (int step = 0; step < 2; step++) { int twice; twice = 2 * step; last = twice; }
    last = 0;
  }
}
