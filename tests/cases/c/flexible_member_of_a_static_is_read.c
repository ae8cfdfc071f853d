// expect: safe
struct name { int length; char text[]; };
static struct name own = {4, "four"};
int main(void) { assert(own.text[3] == 'r' && own.text[4] == 0); }
