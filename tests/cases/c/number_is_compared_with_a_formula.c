// expect: safe
/*@ ensures \result == (flags != 0); */
int any(int flags) { return flags; }
