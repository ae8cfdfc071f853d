// expect: unsafe
class RecursiveCallBreaksInvariant {
    int level = 1;
    //@ invariant level > 0;

    void descend(int steps) {
        if (steps <= 0) return;
        int before = level;
        level = 0;
        descend(steps - 1);
        level = before;
    }
}
