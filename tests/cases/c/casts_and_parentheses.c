// expect: safe
typedef unsigned char byte;
int main(void) { int x = 7, y = 2; assert((x) - y * 2 == 3); assert((byte) - y == 254); assert((byte)(300) == 44); { int byte = 9; assert((byte) - y == 7); } }
