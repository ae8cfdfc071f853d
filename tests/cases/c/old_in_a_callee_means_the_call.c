// expect: safe
int level;
/*@ requires level < 9; assigns level; ensures level == \at(level, Pre) + 1; */
void raise_level(void) { level++; }
/*@ requires level == 0; ensures level == 2; */
void twice(void) { raise_level(); raise_level(); }
