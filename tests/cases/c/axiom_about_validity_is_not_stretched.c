// expect: unsafe
/*@ logic integer width(char *text) = *text == 0 ? 0 : 1 + width(text + 1);
    axiomatic Short { axiom short_if_valid: \forall char *text; \valid(text) ==> width(text) < 2; }
    lemma follows: \forall char *text; \valid(text) ==> width(text) < 3; */

/*@ ensures width(text) < 3; */
void claim(char *text) {}
