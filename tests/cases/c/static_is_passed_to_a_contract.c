// expect: unsafe
static int level;
/*@ requires \valid(out); */
static void set(int *out) { level = 0; *out = 1; assert(level == 0); }
void run(void) { set(&level); }
