// expect: unsafe
int main(void) { unsigned x = 4294967295u, y = x + 1;
  //@ assert y == x + 1;
}
