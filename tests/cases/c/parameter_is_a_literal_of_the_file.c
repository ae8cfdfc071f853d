// expect: unsafe
const char *const none = "none";
void show(const char *name) { assert(name != none); }
