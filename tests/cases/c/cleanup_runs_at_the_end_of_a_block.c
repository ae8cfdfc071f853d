// expect: unsafe
int open_count;
static void shut(int *handle) { open_count--; }
int main(void) { { __attribute__((cleanup(shut))) int handle = open_count++; } assert(open_count == 1); }
