// expect: safe
int fallback;
void set(int *target) { if (!target) target = &fallback; *target = 1; }
