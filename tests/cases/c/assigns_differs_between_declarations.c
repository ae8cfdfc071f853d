// expect: error

int reads, writes;

/*@ assigns reads; */
void count(void);

/*@ assigns reads, writes; */
void count(void) { writes = 0; }
