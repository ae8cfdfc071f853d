// expect: safe
//@ ghost int count;
/*@ ghost /@ assigns count; ensures count == 1; @/ void tick(void); */
int main(void) {
  //@ ghost tick();
  //@ assert count == 1;
}
