// expect: unsafe
/*@ ensures \result > 0; */
int ticket(void) { static int last; if (last < 1 || last > 99) last = 1; return last++; }
int main(void) { int first = ticket(); assert(ticket() == first); }
