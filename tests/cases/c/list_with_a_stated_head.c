// expect: safe
struct node { struct node *next; int value; };
/*@ requires \valid(head); */
int last(struct node *head) {
  while (head->next) head = head->next;
  return head->value;
}
