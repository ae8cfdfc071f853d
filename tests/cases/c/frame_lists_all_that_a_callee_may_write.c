// expect: safe
int written;
int pending[4];

/*@ requires level >= 0; */
void record(int level);

/*@ assigns written, pending[0 .. 3]; */
void warn(void) { record(2); }
