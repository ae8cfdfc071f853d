// expect: safe
#define DOUBLE(x) (2 * (x))
#define PICK() DOUBLE
#define LEVEL 1
#pragma push_macro("LEVEL")
#undef LEVEL
#define LEVEL 2
_Pragma("pop_macro(\"LEVEL\")")
#line 70
int main(void) { assert(PICK()(3) == 6 && LEVEL == 1 && __LINE__ == 70); }
