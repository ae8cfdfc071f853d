// expect: unsafe
struct pair { int left, right; };
void copy(struct pair *to, struct pair *from, int *mark) { *mark = 1; *to = *from; assert(*mark == 1); }
