// expect: unsafe
int main(void) { struct { int x, y; } pair = {1, 2}; int *p = &pair.y; return p[1]; }
