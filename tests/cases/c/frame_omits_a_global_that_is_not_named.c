// expect: unsafe
int written;
int pending[4];

/*@ requires level >= 0; */
void record(int level);

/*@ assigns written; */
void warn(void) { record(2); }
