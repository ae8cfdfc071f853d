// expect: safe
struct __attribute__((packed)) tight { char tag; int value; };
struct loose { char tag; } __attribute__((aligned(16)));
typedef int tiny __attribute__((mode(QI)));
int main(void) { assert(sizeof(struct tight) == 5 && sizeof(struct loose) == 16 && sizeof(tiny) == 1); }
