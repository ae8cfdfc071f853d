// expect: safe
int main(void) { float x = 0; for (int i = 0; i < 8; i++) x += 0.25f; assert(x == 2.0f); }
