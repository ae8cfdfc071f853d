// expect: safe
struct pair { int key; int cells[3]; };
/*@ requires \valid(p); ensures *p == { \old(*p) \with .cells[1] = v }; */
void put(struct pair *p, int v) { p->cells[1] = v; }
