// expect: unknown --timeout 2
void submit(unsigned long address);
int main(void) { int done = 0; submit((unsigned long)&done); assert(!done); }
