// expect: unsafe
struct pair { int x, y; };
int main(void) {
  struct pair one, other;
  one.x = 1;
  other = one;
  //@ assert \initialized(&other);
}
