// expect: safe
void f(int mod) { int select = 0, let = 0, result = 0, integer = 0, größe = 0; while (select < mod) { select++; let++; result++; integer++; größe++; } assert(let == result && integer == größe); }
