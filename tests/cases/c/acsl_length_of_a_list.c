// expect: safe
struct node { struct node *next; };
/*@ logic integer length{L}(struct node *l) = l == \null ? 0 : 1 + length(l->next); */
/*@ requires \valid_read(l) && length(l) == 3; ensures length(\result) == 2; */
struct node *tail(struct node *l) { return l->next; }
