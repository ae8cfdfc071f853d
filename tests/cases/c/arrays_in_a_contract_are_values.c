// expect: safe
struct row { int cells[3]; int count; };
/*@ requires \valid(to) && \valid_read(from); ensures to->cells == from->cells; */
void copy(struct row *to, const struct row *from) { *to = *from; }
