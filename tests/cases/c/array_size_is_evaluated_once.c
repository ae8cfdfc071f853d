// expect: safe
int main(void) { int n = 2; int row[n++]; assert(n == 3 && sizeof row == 2 * sizeof(int)); }
