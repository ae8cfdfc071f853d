// expect: unsafe
/*@ logic char *find(char *s, char c) = *s == c ? s : *s == 0 ? (char *)\null : find(s + 1, c); */
/*@ requires \valid_read(s + (0 .. 1)) && s[0] == 'a' && s[1] == 'b'; ensures \result == find(s, (char)'b'); */
char *second(char *s) { return s + 0; }
