// expect: error
int count;
/*@ ghost /@ assigns count; @/ void tick(void); */
int main(void) {
  //@ ghost tick();
}
