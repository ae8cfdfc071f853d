// expect: unsafe
int slots[3];
void mark(int *p, int i) { *p = 0; if (i >= 0 && i <= 3) slots[i] = 1; }
