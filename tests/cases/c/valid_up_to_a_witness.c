// expect: safe
#include <stddef.h>
/*@ requires \exists integer n; 0 <= n < 1000 && s[n] == 0 && \valid_read(s + (0 .. n));
    assigns \nothing;
    ensures s[\result] == 0;
    ensures \forall integer k; 0 <= k < \result ==> s[k] != 0; */
size_t my_strlen(const char *s) { size_t i = 0; while (s[i] != '\0') i++; return i; }
