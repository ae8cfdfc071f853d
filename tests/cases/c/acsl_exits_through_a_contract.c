// expect: unknown --timeout 1
#include <stdlib.h>
/*@ assigns \nothing; exits \true; ensures \false; */ void die(void);
/*@ exits \false; */ void f(void){ die(); }
