// expect: error
void hook(void) __attribute__((weak));
int main(void) { assert(hook); }
