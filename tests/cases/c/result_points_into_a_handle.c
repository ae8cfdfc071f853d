// expect: unknown --timeout 2
int *counter(void);
void tick(void);
int main(void) { int *count = counter(); *count = 1; tick(); assert(*count == 1); }
