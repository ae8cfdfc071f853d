// expect: safe
struct point { int x, y; };
struct shape { struct point corner; };
int main(void) {
  struct point start = {1, 2};
  struct shape shape = {.corner = start, .corner.x = 5};
  assert(shape.corner.x == 5 && shape.corner.y == 0);
}
