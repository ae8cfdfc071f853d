// expect: safe
/*@ predicate is_text(char *text) = \exists integer end; 0 <= end && text[end] == 0 && \valid_read(text + (0 .. end));
    logic integer width(char *text) = *text == 0 ? 0 : 1 + width(text + 1);
    lemma never_negative: \forall char *text; is_text(text) ==> width(text) >= 0; */

/*@ requires is_text(text);
    ensures \result <= width(text); */
int has_any(char *text) { return *text != 0; }
