// expect: unsafe
static int *find(int *cells, int wanted) { return *cells == wanted ? cells : 0; }
int main(void) { int one = 1; return *find(&one, 2); }
