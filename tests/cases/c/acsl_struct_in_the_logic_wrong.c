// expect: unsafe
struct point { int x, y; };
/*@ logic integer norm(struct point p) = p.x + p.y;
    logic struct point mirror(struct point p) = (struct point){ .x = p.y, .y = p.x }; */
/*@ requires \valid(p); ensures norm(*p) == norm(\old(*p)); ensures \let before = \old(*p); *p == before; */
void flip(struct point *p) { int t = p->x; p->x = p->y; p->y = t; }
