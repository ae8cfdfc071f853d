// expect: safe
struct point { int x, y; };
struct point moved(struct point p) { p.x++; return p; }
int main(void) { struct point ps[3] = {{1, 2}, [2] = {.y = 5}}, q = ps[0]; for (int i = 0; i < 10; i++) q = moved(q); assert(q.x == 11 && ps[0].x == 1 && ps[2].y == 5); }
