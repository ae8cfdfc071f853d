// expect: safe
class FrameIsEvident {
    //@ requires 0 <= at && at < cells.length;
    //@ ensures cells[at] == 0;
    static void clear(int[] cells, int at) { cells[at] = 0; }

    //@ requires cells.length > 1;
    //@ ensures cells[1] == \old(cells[1]);
    static void clearFirst(int[] cells) { clear(cells, 0); }
}
