// expect: error
int main(void) {
  //@ assert 1 + ;
}
