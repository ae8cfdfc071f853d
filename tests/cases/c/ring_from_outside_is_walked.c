// expect: unknown --timeout 2
struct link { struct link *next; };
struct queue { int size; struct link head; };
void walk(struct queue *q) {
  for (struct link *at = q->head.next; at != &q->head;) at = at->next;
}
