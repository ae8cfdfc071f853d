// expect: unsafe
class LoopFrameOmitsLocal {
  static void count() {
    int steps = 0, total = 0;
    //@ loop_writes steps;
    while (steps < 2) { steps++; total += steps; }
  }
}
