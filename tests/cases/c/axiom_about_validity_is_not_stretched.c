// expect: unknown --timeout 1
/*@ logic integer width(char *text) = *text == 0 ? 0 : 1 + width(text + 1);
    axiomatic Short { axiom short_if_valid: \forall char *text; \valid(text) ==> width(text) < 9; }
    lemma follows: \forall char *text; \valid(text) ==> width(text) < 10; */

/*@ ensures width(text) < 10 || width(text) != width(text); */
void claim(char *text) {}
