// expect: error
int main(void) { return missing; }
