// expect: unsafe
struct link { struct link *next; };
struct queue { int size; struct link head; };
void visit(struct queue *q) { assert(q->head.next != &q->head); }
