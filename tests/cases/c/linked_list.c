// expect: safe
struct node { struct node *next; };
int length(struct node *p) { int n = 0; while (p) { p = p->next; n++; } return n; }
