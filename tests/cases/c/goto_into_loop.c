// expect: safe
void f(int skip) { int i = 0; if (skip) goto inside; while (i < 20) { i++; inside: i += 0; } assert(i == 20); }
