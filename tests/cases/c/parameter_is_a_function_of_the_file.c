// expect: unsafe
void idle(void) {}
void start(void (*task)(void)) { assert(task != idle); }
