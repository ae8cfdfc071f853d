// expect: unsafe
int fallback;
void set(int *target) { if (!target) target = &fallback; target[1] = 1; }
