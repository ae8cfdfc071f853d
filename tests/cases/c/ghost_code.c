// expect: safe
void f(int n) { int i = 0;
  //@ ghost int turns = 0;
  while (i < n) { i += 2;
    //@ ghost turns++;
  }
  //@ assert i == 2 * turns;
}
