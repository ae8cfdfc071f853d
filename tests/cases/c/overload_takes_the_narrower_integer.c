// expect: safe
/*@ predicate is_machine(int x) = \true;
    predicate is_machine(integer x) = \false; */
void check(short small) {
  //@ assert is_machine(small);
}
