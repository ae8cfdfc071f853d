// expect: safe
/*@ axiomatic Bags { type bag; logic bag empty; logic bag add(bag b, integer x); logic integer size(bag b);
      axiom none: size(empty) == 0;
      axiom more: \forall bag b, integer x; size(add(b, x)) == size(b) + 1; } */
int main(void) { /*@ assert size(add(empty, 3)) == 1; */ }
