// expect: unsafe
int written;
int pending[4];

/*@ requires level >= 0; */
void record(int level);

void warn(void) {
  //@ loop assigns level;
  for (int level = 0; level < 3; level++)
    record(level & 1);
}
