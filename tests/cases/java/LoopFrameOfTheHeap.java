// expect: safe
class LoopFrameOfTheHeap {
  //@ ensures \result >= 0;
  static int positives(int[] cells) {
    int count = 0;
    //@ assignable \nothing;
    for (int at = 0; at < cells.length; at++) { if (cells[at] > 0) count++; }
    return count;
  }
}
