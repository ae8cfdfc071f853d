// expect: unsafe
int level;
/*@ global invariant bounded: 0 <= level <= 10; */
void rise(void) { if (level <= 10) level++; }
int room(void) { return 100 / (11 - level); }
