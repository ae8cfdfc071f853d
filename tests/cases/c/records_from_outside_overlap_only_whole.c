// expect: unknown --timeout 1
// The contract holds. The counter makes memory flat, where `from` could begin in the middle of `to`.
struct tally { int sum, count; };
/*@ requires \valid(from) && \valid(to) && \valid(status) && from != to;
    ensures from->sum == 0 && to->sum == 7; */
void move(struct tally *from, struct tally *to, int *status) { *status = 0; from->sum = 0; to->sum = 7; to->count = 1; }
